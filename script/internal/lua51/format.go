package lua51

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// directive is one % item of a format.
type directive struct {
	flags            string
	width, precision int // a precision of -1 is none
	verb             byte
}

func stringFormat(L *lua.LState) int {
	format := checkString(L, 1)
	var result strings.Builder
	for n := 2; ; {
		plain, rest, found := strings.Cut(format, "%")
		write(L, &result, plain)

		if !found {
			return push(L, lua.LString(result.String()))
		}

		format, found = strings.CutPrefix(rest, "%")
		if found {
			result.WriteByte('%')
			continue
		}

		if n > L.GetTop() {
			argError(L, n, "no value")
		}

		var d directive
		d, format = parseDirective(L, rest)
		write(L, &result, d.format(L, n))
		n++
	}
}

func parseDirective(L *lua.LState, text string) (d directive, rest string) {
	rest = strings.TrimLeft(text, "-+ #0")
	d.flags = text[:len(text)-len(rest)]
	d.precision = -1

	number := func() int {
		digits := rest[:len(rest)-len(strings.TrimLeft(rest, "0123456789"))]
		if len(digits) > 2 {
			L.RaiseError("invalid format (width or precision too long)")
		}

		rest = rest[len(digits):]
		n, _ := strconv.Atoi(digits) // none means zero

		return n
	}

	d.width = number()

	if strings.HasPrefix(rest, ".") {
		rest = rest[1:]
		d.precision = number()
	}

	if rest == "" {
		L.RaiseError("invalid option '%s' to 'format'", "%")
	}

	d.verb = rest[0]

	return d, rest[1:]
}

func (d directive) has(flag string) bool { return strings.Contains(d.flags, flag) }

func (d directive) format(L *lua.LState, n int) string {
	switch d.verb {
	case 'c':
		return d.pad("", string([]byte{byte(checkInt(L, n))}), false)
	case 'd', 'i', 'u', 'o', 'x', 'X':
		return d.integer(L, n)
	case 'e', 'E', 'f', 'g', 'G':
		return d.float(checkNumber(L, n))
	case 'q':
		return `"` + strings.NewReplacer(`"`, `\"`, `\`, `\\`, "\n", "\\\n", "\r", `\r`, "\x00", `\000`).Replace(checkString(L, n)) + `"`
	case 's':
		text := ToString(L, L.Get(n))
		if d.precision >= 0 {
			text = text[:min(len(text), d.precision)]
		}

		return d.pad("", text, false)
	}

	L.RaiseError("invalid option '%%%c' to 'format'", d.verb)

	return ""
}

// pad counts bytes, as C does.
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

// magnitude refuses a number that no integer stands for, where C would print
// an arbitrary one.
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
		size = -size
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

	return d.inCase(d.pad(prefix, digits, d.precision < 0))
}

func (d directive) float(x float64) string {
	sign := d.sign(math.Signbit(x) && !math.IsNaN(x))

	x = math.Abs(x)
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return d.inCase(d.pad(sign, formatNumber(x), false))
	}

	precision := d.precision
	verb := string(d.verb | 0x20)
	layout := "%.*"

	if precision < 0 {
		precision = 6
	} else if verb == "g" {
		precision = max(1, precision)
	}

	if d.has("#") {
		layout = "%#.*"
	}

	return d.inCase(d.pad(sign, fmt.Sprintf(layout+verb, precision, x), true))
}

func (d directive) inCase(text string) string {
	if d.verb < 'a' {
		return strings.ToUpper(text)
	}
	return text
}
