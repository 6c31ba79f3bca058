package mrtg

import (
	"fmt"
	"strings"
	"testing"
)

// Each case was tried with MRTG 2.17, whose page, log or packets gave the value.
func TestKeywordsThatChangeANumberOrAUnit(t *testing.T) {
	const (
		port = "Target[a]: 1:c@192.0.2.1::7:1\n"
		key  = "0x526f5eed9fcce26f8964c2930787d82b"
	)

	for _, c := range []struct{ text, want string }{
		{port + "kMG[a]: k,M,G", `unit = "B/s", factor = 1000,`},
		{port + "kMG[a]: kB,MB\nkilo[a]: 1024\nOptions[a]: gauge", `unit = "B", factor = 1024,`},
		{port + "kMG[a]: m,,k\nShortLegend[a]: s\nFactor[a]: 2", `unit = "s", factor = 0.002,`},
		{port + "kMG[a]: m,km\nOptions[a]: gauge", `unit = "m", values`},
		{port + "kMG[a]: -,k,M", `unit = "B/s", values`},
		{port + "kMG[a]: ,,", `unit = "B/s", values`},
		{port + "YLegend[a]: V\nYTicsFactor[a]: 0.1", `unit = "V", factor = 0.1,`},
		{port + "Options[a]: perminute\nShortLegend[a]: mails", `unit = "mails/min", inputs`},
		{port + "Options[a]: perhour\nYLegend[a]: mails per hour", `unit = "mails/h", inputs`},
		{port + "Options[a]: perminute, absolute", `unit = "B/min", factor = 60,`},
		{port + "SnmpOptions: timeout => 3, retries => 4", `timeout = "7s", retries = 1`},
		{port + "SnmpOptions: timeout => 3\nEnableSnmpV3: yes", `timeout = "3s", retries = 1`},
		{port + "SnmpOptions: timeout => 3\nEnableSnmpV3: yes", "the target's timeout is left out"},
		{"Target[a]: `probe`\nPathAdd: /opt/bin", `LANG = "C", PATH = "/opt/bin:" .. `},
		{"Target[a]: `probe`", `shell = "probe", env = env, timeout = "5m"`},
		{"Target[a]: `probe`\nTarget[b]: `probe` * 2", "mrtg.cfg:2: an earlier target has the same command"},
		{
			"Target[a]: 1:192.0.2.1:::::3\nSnmpOptions[a]: username=>'u', authkey=>'" + key + "', privkey=>'" + key + "'",
			`auth = "MD5", auth_key = "` + key + `", priv = "DES", priv_key = "` + key + `"`,
		},
	} {
		result := must(Import(write(t, t.TempDir(), "mrtg.cfg", c.text), quietly))
		got := strings.Join(append(result.Notes, strings.Fields(result.Script)...), " ")

		if !strings.Contains(got, c.want) {
			t.Errorf("%s: there is no %s in\n%s", c.text, c.want, got)
		}
	}
}

func TestNotesStayShortForALargeSite(t *testing.T) {
	dir := t.TempDir()
	for file := range 100 {
		var text strings.Builder
		for i := range 20 {
			fmt.Fprintf(&text, "Target[a%[1]d_%[2]d]: 1:c@h\nPageTop[a%[1]d_%[2]d]: x\nWord%[2]d[a%[1]d_%[2]d]: x\n", file, i)
			fmt.Fprintf(&text, "Target[b%[1]d_%[2]d]: oid%[1]d&oid:c@h\n", file, i)
		}

		write(t, dir, fmt.Sprint(file, ".inc"), text.String())
	}

	result := must(Import(write(t, dir, "mrtg.cfg", "Include: *.inc\nTarget[z]: 1:c@h|convert"), quietly))
	notes := strings.Join(result.Notes, "\n")

	for _, want := range []string{"and 1995 more)", "(and 1990 more notes like this one)", "the target z is left out"} {
		if !strings.Contains(notes, want) || len(result.Notes) > 25 {
			t.Fatalf("the notes are too many, or lack %q:\n%.3000s", want, notes)
		}
	}
}
