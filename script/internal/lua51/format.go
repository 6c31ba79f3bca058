package lua51

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// directive is one item of a format, such as "%-8.3f". The flags and verbs mean
// what they do to C's printf, which differs from Go's in many small ways.
type directive struct {
	flags     string
	width     int
	precision int // or noPrecision
	verb      byte
}

const noPrecision = -1

func stringFormat(L *lua.LState) int {
	format := checkString(L, 1)
	var result strings.Builder
	nextArg := 2

	for {
		plain, rest, found := strings.Cut(format, "%")
		Write(L, &result, plain)

		if !found {
			return push(L, lua.LString(result.String()))
		}

		if strings.HasPrefix(rest, "%") {
			Write(L, &result, "%")
			format = rest[1:]

			continue
		}

		if nextArg > L.GetTop() {
			argError(L, nextArg, "no value")
		}

		d, rest := parseDirective(L, rest)
		Write(L, &result, d.format(L, nextArg))
		format = rest
		nextArg++
	}
}

// parseDirective reads the directive at the start of text, which follows a "%".
func parseDirective(L *lua.LState, text string) (d directive, rest string) {
	d.flags, rest = cutLeading(text, "-+ #0")
	d.width, rest = parseWidth(L, rest)

	d.precision = noPrecision
	if strings.HasPrefix(rest, ".") {
		d.precision, rest = parseWidth(L, rest[1:])
	}

	if rest == "" {
		L.RaiseError("invalid option '%s' to 'format'", "%")
	}

	d.verb = rest[0]

	return d, rest[1:]
}

// parseWidth reads a width or a precision, which has at most two digits.
func parseWidth(L *lua.LState, text string) (width int, rest string) {
	digits, rest := cutLeading(text, "0123456789")
	if len(digits) > 2 {
		L.RaiseError("invalid format (width or precision too long)")
	}

	width, _ = strconv.Atoi(digits) // none means zero

	return width, rest
}

// cutLeading splits text before its first character that is not in set.
func cutLeading(text, set string) (leading, rest string) {
	rest = strings.TrimLeft(text, set)

	return text[:len(text)-len(rest)], rest
}

// quoteEscapes is what %q replaces, so that Lua reads the string back the same.
var quoteEscapes = strings.NewReplacer(
	`"`, `\"`,
	`\`, `\\`,
	"\n", "\\\n",
	"\r", `\r`,
	"\x00", `\000`,
)

// quote is %q. It works in pieces, since the result may be four times as long as text.
func quote(L *lua.LState, text string) string {
	const pieceSize = 64 << 10

	var quoted strings.Builder
	Write(L, &quoted, `"`)

	for text != "" {
		end := min(len(text), pieceSize)
		Write(L, &quoted, quoteEscapes.Replace(text[:end]))
		text = text[end:]
	}

	Write(L, &quoted, `"`)

	return quoted.String()
}

func (d directive) has(flag string) bool { return strings.Contains(d.flags, flag) }

// format formats argument n.
func (d directive) format(L *lua.LState, n int) string {
	switch d.verb {
	case 'c':
		return d.pad("", string([]byte{byte(checkInt(L, n))}), false)
	case 'd', 'i', 'u', 'o', 'x', 'X':
		return d.integer(L, n)
	case 'e', 'E', 'f', 'g', 'G':
		return d.float(checkNumber(L, n))
	case 'q':
		return quote(L, checkString(L, n))
	case 's':
		text := ToString(L, L.Get(n))
		if d.precision != noPrecision {
			text = text[:min(len(text), d.precision)]
		}

		return d.pad("", text, false)
	}

	L.RaiseError("invalid option '%%%c' to 'format'", d.verb)

	return ""
}

// pad fills the width, which counts bytes. If zeros are allowed and asked for,
// they go between prefix (a sign or "0x") and body.
func (d directive) pad(prefix, body string, zeros bool) string {
	missing := max(0, d.width-len(prefix)-len(body))
	switch {
	case d.has("-"):
		return prefix + body + strings.Repeat(" ", missing)
	case zeros && d.has("0"):
		return prefix + strings.Repeat("0", missing) + body
	}

	return strings.Repeat(" ", missing) + prefix + body
}

func (d directive) sign(negative bool) string {
	switch {
	case negative:
		return "-"
	case d.has("+"):
		return "+"
	case d.has(" "):
		return " "
	}

	return ""
}

// magnitude returns argument n as a whole number and its sign. It refuses a number
// that no integer stands for, where C would print an arbitrary one.
func magnitude(L *lua.LState, n int) (size uint64, negative bool) {
	if exact, ok := ToCounter(L.Get(n)); ok {
		return exact, false
	}

	x := math.Trunc(checkNumber(L, n))
	if math.IsNaN(x) || math.Abs(x) >= 1<<64 {
		argError(L, n, "number has no integer representation")
	}

	return uint64(math.Abs(x)), x < 0
}

func (d directive) integer(L *lua.LState, n int) string {
	size, negative := magnitude(L, n)
	prefix := ""
	base := 10

	if d.verb == 'd' || d.verb == 'i' {
		prefix = d.sign(negative)
	} else if negative {
		size = -size // the unsigned verbs show the two's complement
	}

	switch d.verb {
	case 'o':
		base = 8
	case 'x', 'X':
		base = 16
		if d.has("#") && size != 0 {
			prefix = "0x"
		}
	}

	digits := strconv.FormatUint(size, base)
	if size == 0 && d.precision == 0 {
		digits = ""
	}

	digits = strings.Repeat("0", max(0, d.precision-len(digits))) + digits
	if base == 8 && d.has("#") && !strings.HasPrefix(digits, "0") {
		prefix = "0"
	}

	return d.matchCase(d.pad(prefix, digits, d.precision == noPrecision))
}

func (d directive) float(x float64) string {
	sign := d.sign(math.Signbit(x) && !math.IsNaN(x))

	x = math.Abs(x)
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return d.matchCase(d.pad(sign, formatNumber(x), false))
	}

	precision := d.precision
	verb := strings.ToLower(string(d.verb))
	layout := "%.*"

	if precision == noPrecision {
		precision = 6
	} else if verb == "g" {
		precision = max(1, precision)
	}

	if d.has("#") {
		layout = "%#.*"
	}

	return d.matchCase(d.pad(sign, fmt.Sprintf(layout+verb, precision, x), true))
}

// matchCase puts text in capitals if the verb is one, as in %X.
func (d directive) matchCase(text string) string {
	if d.verb < 'a' {
		return strings.ToUpper(text)
	}
	return text
}
