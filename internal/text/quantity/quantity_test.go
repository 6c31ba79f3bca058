package quantity

import (
	"math"
	"testing"
)

func TestTexts(t *testing.T) {
	bytes := Unit{Symbol: "B"}
	binary := Unit{Symbol: "B", Binary: true}

	for _, c := range []struct{ got, want string }{
		{Format(1.25e9, "bit/s"), "1.25 Gbit/s"},
		{Format(999_400, "bit/s"), "999 kbit/s"},
		{Format(999_600, "bit/s"), "1.00 Mbit/s"},
		{Format(-9.997, ""), "-10.0"},
		{Format(0.25, "B/s"), "0.250 B/s"},
		{Format(0, "V"), "0 V"},
		{Format(0.0123, "s"), "12.3 ms"},
		{Format(0.9996, "s"), "1.00 s"},
		{Format(4e-5, "A"), "40.0 µA"},
		{Format(7200, "s"), "7,200 s"},
		{Format(7200, "W"), "7.20 kW"},
		{Format(37.5, "%"), "37.5%"},
		{Format(1234, "users"), "1,234 users"},
		{Format(2.5e6, "users"), "2.50 M users"},
		{Format(1e30, "B"), "1e+12 EB"},
		{Format(math.Inf(1), "V"), "+Inf V"},
		{Format(math.NaN(), "B"), "–"},

		{Nominal(10e9, "bit/s"), "10 Gbit/s"},
		{Nominal(100e6, "bit/s"), "100 Mbit/s"},
		{Nominal(2.5e9, "bit/s"), "2.5 Gbit/s"},

		{bytes.Detailed(1.25e12), "1.250 TB"},
		{bytes.Detailed(999_990), "999.99 kB"},
		{bytes.Detailed(999_996), "1.0000 MB"},
		{bytes.DetailedLike(5e6, 20e9), "0.01 GB"},
		{binary.Detailed(1536), "1.500 KiB"},
		{UnitOf("messages").Detailed(12345678), "12,345,678 messages"},

		{Grouped(-1234567.891, 2), "-1,234,567.89"},
		{Grouped(math.Inf(-1), 2), "-Inf"},
		{Counted(1, "port"), "1 port"},
		{Counted(1200, "port"), "1,200 ports"},
		{Counted(3, "series"), "3 series"},
		{Percent(0.1234), "12.3%"},
		{Percent(0.0001), "<0.1%"},
		{Percent(math.NaN()), ""},
		{Precise(900.0421), "900.042"},
		{Precise(123456789), "123457000"},
		{Precise(1.5e-9), "1.5e-09"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestEveryPrefixIsFoundAndReadBack(t *testing.T) {
	for _, binary := range []bool{false, true} {
		for power := -MaxPower; power <= MaxPower; power++ {
			prefix := PrefixOf(power, binary)
			if got := Power(prefix.Size, Base(binary)); got != power {
				t.Errorf("the power of %v is %d, want %d", prefix, got, power)
			}

			read, rest, found := CutPrefix(prefix.Symbol + "B")
			if power > 0 && (!found || read != prefix || rest != "B") {
				t.Errorf("%sB was read as %v and %q", prefix.Symbol, read, rest)
			}
		}
	}
}
