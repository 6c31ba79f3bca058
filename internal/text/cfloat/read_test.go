package cfloat

import "testing"

func TestNumbersOfOtherSystems(t *testing.T) {
	for want, spellings := range map[string][]string{
		"NaN":              {"nan", "-nan", "+NaN", "NaNQ", "-nan(ind)", "1.#QNAN00000e+000", "-1,#IND000000e+000", "nan(0x8000)"},
		"inf":              {"inf", "Infinity", "+INF", "1.#INF000000e+000"},
		"-inf":             {"-Inf", "-1.#INF"},
		"1.2500000000e+03": {"1250", "1.2500000000e+003", "1,2500000000e+03", "1,25E3"},
		"an error":         {"1,250", "1.250,5e0", "0x1p4", "1_000", "nano", "", "1e999"},
	} {
		for _, text := range spellings {
			got := "an error"
			if x, err := ReadForeign(text); err == nil {
				got = Format(x)
			}

			if got != want {
				t.Errorf("%q: got %s, want %s", text, got, want)
			}
		}
	}
}
