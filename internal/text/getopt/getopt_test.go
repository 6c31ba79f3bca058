package getopt

import (
	"fmt"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	options := []Option{{"start", 's', true}, {"step", 0, true}, {"align", 'a', false}}
	for line, want := range map[string]string{
		"f -s -1h x":        "[{start -1h}] [f x]",
		"-as-1h --step=5 -": "[{align } {start -1h} {step 5}] [-]",
		"--sta 1 -- -5:1":   "[{start 1}] [-5:1]",
		"--st 1":            "--st is ambiguous; it could be --start or --step",
		"--starrt 1":        `unknown option --starrt; did you mean "--start"?`,
		"--step":            "--step needs a value",
		"--align=1":         "--align takes no value",
	} {
		settings, operands, err := Parse(strings.Fields(line), options)
		got := fmt.Sprint(settings, operands)
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", line, got, want)
		}
	}
}
