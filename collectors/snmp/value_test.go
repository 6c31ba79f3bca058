package snmp

import (
	"fmt"
	"testing"
)

// describe shows a value as text, as a float and as a whole number.
func describe(v Value) string {
	n, ok := v.Uint()
	if !ok {
		return fmt.Sprintf("%s|%v|none", v.Raw(), v.Float())
	}

	return fmt.Sprintf("%s|%v|%d", v.Raw(), v.Float(), n)
}

func TestParseValue(t *testing.T) {
	for _, c := range []struct {
		kind       Type
		text, want string
	}{
		{Integer, "0", "0|0|0"},
		{Integer, "-5", "-5|-5|none"},
		{Counter32, "4294967296", "|NaN|none"},
		{Counter64, "18446744073709551615", "18446744073709551615|1.8446744073709552e+19|18446744073709551615"},
		{Float, "0.125", "0.125|0.125|none"},
		{OctetString, "42", "42|42|42"},
		{OctetString, "inf", "inf|NaN|none"},
		{OctetString, "up", "up|NaN|none"},
		{IPAddress, "192.0.2.1", "192.0.2.1|NaN|none"},
	} {
		if got := describe(ParseValue(c.kind, c.text)); got != c.want {
			t.Errorf("%q is %s, want %s", c.text, got, c.want)
		}
	}
}
