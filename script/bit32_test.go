package script

import "testing"

func TestBit32(t *testing.T) {
	h := newHarness(t)

	for call, want := range map[string]string{
		`arshift(0x80000000, 4)`:      "4160749568",
		`arshift(0x40000000, 4)`:      "67108864",
		`arshift(-1, 100)`:            "4294967295",
		`arshift(-1, -4)`:             "4294967280",
		`lshift(1, 2^40)`:             "0",
		`lrotate(0x80000001, 1)`:      "3",
		`lrotate(1, -1)`:              "2147483648",
		`lrotate(1, 2^40 + 3)`:        "8",
		`rrotate(3, 33)`:              "2147483649",
		`btest()`:                     "true",
		`btest(6, 3, 1)`:              "false",
		`extract(0xABCD, 4, 8)`:       "188",
		`extract(-1, 31)`:             "1",
		`extract(-1, 0, 32)`:          "4294967295",
		`replace(0xFFFF, 0x10, 4, 4)`: "65295",
		`replace(0, 1, 31)`:           "2147483648",
	} {
		h.prints("print(bit32."+call+")", want)
	}

	h.fails(`bit32.extract(1, 32)`, "from 0 to 31")
	h.fails(`bit32.extract(1, 30, 3)`, "from 1 to 2")
	h.fails(`bit32.replace(1, 1, 0, 0)`, "from 1 to 32")
}
