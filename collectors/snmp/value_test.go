package snmp

import (
	"fmt"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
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

func TestVariablesKeepTheirTypes(t *testing.T) {
	for _, c := range []struct {
		variable gosnmp.SnmpPDU
		kind     Type
		text     string
	}{
		{gosnmp.SnmpPDU{Type: gosnmp.Counter32, Value: uint(1<<32 - 1)}, Counter32, "4294967295"},
		{gosnmp.SnmpPDU{Type: gosnmp.Counter32, Value: uint(1 << 32)}, Counter64, "4294967296"},
		{gosnmp.SnmpPDU{Type: gosnmp.Gauge32, Value: uint(7)}, Gauge32, "7"},
		{gosnmp.SnmpPDU{Type: gosnmp.OpaqueFloat, Value: float32(0.1)}, Float, "0.1"},
		{gosnmp.SnmpPDU{Type: gosnmp.OpaqueFloat, Value: float32(1.2345)}, Float, "1.2345"},
		{gosnmp.SnmpPDU{Type: gosnmp.OpaqueDouble, Value: 2.5}, Float, "2.5"},
		{gosnmp.SnmpPDU{Type: gosnmp.IPAddress, Value: "192.0.2.1"}, IPAddress, "192.0.2.1"},
		{gosnmp.SnmpPDU{Type: gosnmp.ObjectIdentifier, Value: ".1.3.6"}, ObjectID, "1.3.6"},
		{gosnmp.SnmpPDU{Name: ifPhysAddress + "1", Value: []byte("ABCDEF")}, OctetString, "41:42:43:44:45:46"},
	} {
		if got := valueOf(c.variable, time.Time{}); got.Type != c.kind || got.String() != c.text {
			t.Errorf("%v became %s of type %d, want %s of type %d", c.variable.Value, got, got.Type, c.text, c.kind)
		}
	}
}
