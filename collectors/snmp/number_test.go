package snmp

import (
	"math"
	"strings"
	"testing"
)

func TestNumbersInStrings(t *testing.T) {
	for text, want := range map[string]float64{
		"23.5 C": 23.5, "887W": 887, "45%": 45, "45 %RH": 45, "-5.2 dBm": -5.2, "+12.1v": 12.1, "23.5\xb0C": 23.5,
		"23.5 °C\x00": 23.5, "45.1'C": 45.1, "21 deg. C": 21, "41 C/105 F": 41, "41C (105F)": 41, "23,5 C": 23.5,
		"1200 RPM": 1200, "50.0Hz": 50, ".5 A": 0.5, "1.5e3": 1500, "1234.5 kWh": 1234.5, "007": 7, "5.": 5,
	} {
		if got := ParseValue(OctetString, text).Float(); got != want {
			t.Errorf("%q is %v, want %v", text, got, want)
		}
	}

	for _, text := range []string{
		"", "C", "N/A", "1.2.3", "15.2(4)M", "v2.1", "802.11a", "1.0f", "2.4-rc1", "192.0.2.1", "2026-01-02", "1/2/26",
		"12:30", "1,234", "1,234 W", "23,5", "1 234 W", "2.5 k", "2.5M", "1.8 TB", "10G", "3 days", "5 min 3 s", "0x1p4",
		"12 V 3 A", "1e999", "nan", "1..C", "3Com", "\x10", "1st floor", "10-20 C",
	} {
		value := ParseValue(OctetString, text)
		if _, ok := value.Uint(); ok || !math.IsNaN(value.Float()) {
			t.Errorf("%q became the number %v", text, value.Float())
		}
	}

	if n, _ := ParseValue(OctetString, "18446744073709551615 bytes").Uint(); n != math.MaxUint64 {
		t.Errorf("a count with a unit is %d", n)
	}
}

func FuzzNumberInString(f *testing.F) {
	f.Add("41,5 °C/105 F")

	f.Fuzz(func(t *testing.T, text string) {
		if number := numberText(text); !strings.HasPrefix(strings.Replace(text, ",", ".", 1), number) {
			t.Errorf("%q became %q", text, number)
		}

		value := ParseValue(OctetString, text)
		if n, ok := value.Uint(); ok && float64(n) != value.Float() {
			t.Errorf("%q is both %d and %v", text, n, value.Float())
		}
	})
}
