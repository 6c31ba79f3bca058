package lua51

import (
	"errors"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// spaces are the bytes that Lua allows around a number.
const spaces = " \t\n\v\f\r"

// formatNumber is Lua's "%.14g", except that a whole number up to 2^64 keeps
// all its digits: it is likely a counter on its way to a database.
func formatNumber(x float64) string {
	switch {
	case math.IsNaN(x):
		return "nan"
	case math.IsInf(x, 1):
		return "inf"
	case math.IsInf(x, -1):
		return "-inf"
	case x != math.Trunc(x) || math.Abs(x) > 1<<64:
		return strconv.FormatFloat(x, 'g', 14, 64)
	case x != 0 && math.Abs(x) < 1<<63:
		return strconv.FormatInt(int64(x), 10)
	}

	return strconv.FormatFloat(x, 'f', 0, 64)
}

// parseNumber reads a number as Lua does. Go's syntax differs in three ways: it
// allows underscores, has no "-nan", and wants an exponent after hexadecimal digits.
func parseNumber(text string) (float64, bool) {
	text = strings.ToLower(strings.Trim(text, spaces))
	unsigned := text
	if text != "" && (text[0] == '-' || text[0] == '+') {
		unsigned = text[1:]
	}

	switch {
	case strings.Contains(text, "_"):
		return 0, false
	case unsigned == "nan":
		return math.NaN(), true
	case strings.HasPrefix(unsigned, "0x") && !strings.Contains(text, "p"):
		text += "p0"
	}

	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil || errors.Is(err, strconv.ErrRange)
}

// ToText returns a string, a number or a counter as text.
func ToText(value lua.LValue) (string, bool) {
	switch v := value.(type) {
	case lua.LString:
		return string(v), true
	case lua.LNumber:
		return formatNumber(float64(v)), true
	}

	if n, ok := ToCounter(value); ok {
		return strconv.FormatUint(n, 10), true
	}

	return "", false
}

// ToNumber returns a number, a counter or a numeric string as a float.
func ToNumber(value lua.LValue) (float64, bool) {
	switch v := value.(type) {
	case lua.LNumber:
		return float64(v), true
	case lua.LString:
		return parseNumber(string(v))
	}

	n, ok := ToCounter(value)
	return float64(n), ok
}

// ToString is Lua's tostring.
func ToString(L *lua.LState, value lua.LValue) string {
	if text, ok := ToText(value); ok {
		return text
	}

	if method := L.GetMetaField(value, "__tostring"); method != lua.LNil {
		text, ok := ToText(callForValue(L, method, value))
		if !ok {
			L.RaiseError("'__tostring' must return a string")
		}

		return text
	}

	return value.String()
}

func baseToNumber(L *lua.LState) int {
	base := optInt(L, 2, 10)
	if base == 10 {
		if x, ok := ToNumber(checkAny(L, 1)); ok {
			return push(L, lua.LNumber(x))
		}
		return push(L, lua.LNil)
	}

	text := strings.ToLower(strings.Trim(checkString(L, 1), spaces))
	text = strings.TrimPrefix(text, "+")

	if base < 2 || base > 36 {
		argError(L, 2, "base out of range")
	}

	text, negative := strings.CutPrefix(text, "-")
	if base == 16 {
		text = strings.TrimPrefix(text, "0x")
	}

	n, err := strconv.ParseUint(text, base, 64)
	switch {
	case err != nil:
		return push(L, lua.LNil)
	case negative:
		return push(L, -lua.LNumber(n))
	}

	return push(L, lua.LNumber(n))
}
