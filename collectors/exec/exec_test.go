package exec

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func shell(line string) []string { return []string{"/bin/sh", "-c", line} }

func TestRun(t *testing.T) {
	dir := t.TempDir()
	for name, c := range map[string]struct {
		command        Command
		stdout, stderr string
		status         int
	}{
		"no shell":    {Command{Args: []string{"echo", "$HOME;", "*"}}, "$HOME; *\n", "", 0},
		"status":      {Command{Args: shell("echo a; echo b >&2; exit 3")}, "a\n", "b\n", 3},
		"signal":      {Command{Args: shell("kill -TERM $$")}, "", "", 143},
		"input":       {Command{Args: []string{"cat"}, Stdin: []byte("in")}, "in", "", 0},
		"no input":    {Command{Args: []string{"cat"}}, "", "", 0},
		"environment": {Command{Args: shell(`echo "$A" "${PWD##*/}"`), Env: []string{"A=b"}, Dir: dir}, "b 001\n", "", 0},
		"at the cap":  {Command{Args: []string{"echo", "abc"}, MaxSize: 4}, "abc\n", "", 0},
	} {
		got, err := Run(t.Context(), c.command)
		if err != nil || string(got.Stdout) != c.stdout || string(got.Stderr) != c.stderr || got.Status != c.status {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestRunFails(t *testing.T) {
	for want, command := range map[string]Command{
		"no command":                  {},
		"cannot run /no/such/program": {Args: []string{"/no/such/program"}},
		"each argument apart":         {Args: []string{"df -k"}},
		"timeout of 20ms":             {Args: []string{"sleep", "60"}, Timeout: 20 * time.Millisecond},
		"limit of 1000 bytes":         {Args: []string{"yes"}, MaxSize: 1000},
	} {
		if _, err := Run(t.Context(), command); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// A grandchild holds a named pipe open, which therefore ends only when it dies.
func TestCancellingKillsTheGroup(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() {
		_, err := Run(ctx, Command{Args: shell("sleep 3600 >" + pipe + " & wait")})
		done <- err
	}()

	reader, err := os.Open(pipe)
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()

	cancel()

	if _, err := io.ReadAll(reader); err != nil {
		t.Error(err)
	}

	if err := <-done; err == nil {
		t.Error("a cancelled command succeeded")
	}
}

func TestWorkHandedToTheBackgroundGoesOn(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}

	// The child cannot open the pipe, and so cannot finish, until it is read below.
	if _, err := Run(t.Context(), Command{Args: shell("(exec >/dev/null 2>&1; echo sent >" + pipe + ") &")}); err != nil {
		t.Fatal(err)
	}

	if got, err := Run(t.Context(), Command{Args: []string{"cat", pipe}}); err != nil || string(got.Stdout) != "sent\n" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestCommandsWaitForASlot(t *testing.T) {
	for range cap(slots()) {
		slots() <- struct{}{}
	}

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Run(ended, Command{Args: []string{"true"}})

	for range cap(slots()) {
		<-slots()
	}

	if err == nil || !strings.Contains(err.Error(), "other commands to end") {
		t.Errorf("got %v", err)
	}

	if _, err := Run(t.Context(), Command{Args: []string{"true"}}); err != nil || len(slots()) > 0 {
		t.Errorf("got %v, and %d slots are still taken", err, len(slots()))
	}
}

func TestParseMRTG(t *testing.T) {
	for output, want := range map[string]MRTG{
		"18446744073709551615\n2.5\n3 days\nrouter\n": {"18446744073709551615", "2.5", "3 days", "router"},
		"\xef\xbb\xbf 1 \r\nUNKNOWN\r\n\r\nZ\xfcrich": {"1", "", "", "Zürich"},
		"-7":    {First: "-7"},
		"\n5\n": {Second: "5"},
	} {
		if got, err := ParseMRTG([]byte(output)); got != want || err != nil {
			t.Errorf("%q: got %+v, %v", output, got, err)
		}
	}

	for _, output := range []string{"", "1\n1,5\n", "inf\n1\n", "0x10\n1\n", "1e999\n"} {
		if got, err := ParseMRTG([]byte(output)); err == nil {
			t.Errorf("%q: got %+v", output, got)
		}
	}
}

// MRTG 2.17 reads the same numbers, except where a comment says otherwise.
func TestNumbersAmongText(t *testing.T) {
	for line, want := range map[string]string{
		"temp=45.1'C":    "45.1",
		"62%":            "62",
		"Load: -5 C":     "-5",
		"- 5":            "5",
		"Temp.45":        "45",
		"T45C":           "45",
		"0.52 0.58 0.59": "0.52",
		"45 C 62":        "45",
		"1_000":          "1000",
		"5EB":            "5",
		"n/a":            "",
		"1,234":          "",
		"1 234":          "",
		"1.234,5.678":    "1.234",
		"12:30":          "",
		"1.5e+06 B":      "1.5e+06", // 1.5
		"up .5":          ".5",      // 5
		"\u22123 C":      "-3",      // 3
		"1.234,5 W":      "",        // 1.234
		"1.234.567":      "",        // 1.234
		"0x1f":           "",        // 1
		"eth0: 500":      "",        // 0
		"i2c failed":     "",        // 2
	} {
		got, err := ParseMRTG([]byte(line + "\n9\n"))
		if got.First != want || got.Second != "9" || (err != nil) != (want == "") {
			t.Errorf("%q: got %+v, %v; want %q", line, got, err, want)
		}
	}
}

func TestOddPerformanceDataCostsOnlyItself(t *testing.T) {
	for output, want := range map[string]string{
		"no match for 'a|b'":              "no match for 'a|b'//",
		"no match for a|b | c=1":          "no match for a|b// c=1",
		"down\nps ax | grep x\nnothing":   "down/ps ax | grep x\nnothing/",
		"down\nps | grep x\nnone | a=1":   "down/ps | grep x\nnone/ a=1",
		"down |":                          "down//",
		"down|a=inf b=2":                  "down// b=2",
		"down|a= b=2 =3 c=x d=4":          "down// a= b=2 d=4",
		"down|a=1ms;1;2 [check_ping] b=2": "down// a=1 b=2",
		"down|a=1 | b=2|c=3":              "down// a=1 b=2 c=3",
		"down|'a=1 b=2":                   "down// b=2",
		"down|'a|b'=1 c=1;;;;;;":          "down// a|b=1 c=1",
		"down|a=1 ; b=2 junk 'c d'=3":     "down// a=1 b=2 c d=3",
	} {
		result, _ := ParseNagios([]byte(output))

		got := result.Text + "/" + result.Detail + "/"
		for _, perf := range result.Perf {
			got += " " + perf.Label + "=" + perf.Value
		}

		if got != want {
			t.Errorf("%q: got %q, want %q", output, got, want)
		}
	}
}

func TestParseNagios(t *testing.T) {
	got, err := ParseNagios([]byte("DISK OK | /=2643MB;5948;@1:5958;0;5968 'it''s = ok'=U\r\nroot is fine\n" +
		"so is home | in=18446744073709551615c\nload=0,5, small=1e-3s;;;; free space=2EB\n"))

	want := Nagios{
		Text:   "DISK OK",
		Detail: "root is fine\nso is home",
		Perf: []Perf{
			{"/", "2643", "MB", "5948", "@1:5958", "0", "5968"}, {Label: "it's = ok"},
			{Label: "in", Value: "18446744073709551615", Unit: "c"}, {Label: "load", Value: "0.5"},
			{Label: "small", Value: "1e-3", Unit: "s"}, {Label: "free space", Value: "2", Unit: "EB"},
		},
	}

	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Error(diff, err)
	}

	for _, data := range []string{"a=1 b", "=1", "a=fast", "'a=1", "a=1.2.3", "a=1b=2", "a=0x10", "a=12:30", "a=1m30s"} {
		if got, err := ParseNagios([]byte("OK|" + data)); err == nil {
			t.Errorf("%q: got %+v", data, got)
		}
	}
}

func TestRealPlugin(t *testing.T) {
	plugin := testpeer.Need(t, "/usr/lib/nagios/plugins/check_load")
	result, err := Run(t.Context(), Command{Args: []string{plugin, "-w", "900", "-c", "999"}})
	if err != nil {
		t.Fatal(err)
	}

	got, err := ParseNagios(result.Stdout)
	if err != nil || len(got.Perf) != 3 || got.Perf[0].Label != "load1" || got.Perf[0].Value == "" || got.Perf[2].Crit != "999.000" {
		t.Errorf("%s: got %+v, %v", result.Stdout, got, err)
	}
}

func FuzzParsers(f *testing.F) {
	f.Add([]byte("1\n2\nup\nname"))
	f.Add([]byte("OK | 'a''b'=1.5s;1;2;0;9\nmore | b=U"))

	f.Fuzz(func(t *testing.T, output []byte) {
		mrtg, _ := ParseMRTG(output)
		numbers := []string{mrtg.First, mrtg.Second}
		nagios, _ := ParseNagios(output)

		for _, perf := range nagios.Perf {
			numbers = append(numbers, perf.Value, perf.Min, perf.Max)
		}

		for _, number := range numbers {
			if number != "" && !isDecimal(number) {
				t.Errorf("%q is no number", number)
			}
		}
	})
}
