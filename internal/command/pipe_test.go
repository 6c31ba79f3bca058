package command

import (
	"bufio"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testpeer"
	"github.com/rondo-rrd/rondo/rrd"
)

var timing = regexp.MustCompile(`(?m)^OK u:\d+\.\d\d s:\d+\.\d\d r:\d+\.\d\d$`)

func pipeEnv(in io.Reader, out io.Writer) Env {
	return Env{Store: store.NewDir(".", rrd.Options{}), Now: func() time.Time { return testNow }, Stdin: in, Stdout: out}
}

func runPipe(t *testing.T, input string) string {
	t.Helper()
	var out strings.Builder
	if err := Pipe(t.Context(), pipeEnv(strings.NewReader(input), &out), "rondo"); err != nil {
		t.Fatal(err)
	}
	return timing.ReplaceAllString(out.String(), "OK")
}

func TestPipeAgreesWithRRDtool(t *testing.T) {
	const input = `mkdir sub
mkdir sub
cd nowhere
cd
cd sub
create "a b".rrd -b 1000000000   -s 10 DS:a:GAUGE:20:U:U 'RRA:LAST:0.5:1:3'
updatev 'a b.rrd' 1000000010:4` + "\r" + `
last a' 'b.rrd
last a\.rrd
lastupdate "a b.rrd"
quit now
quit
last "a b.rrd"
`
	peer := exec.Command(testpeer.Need(t, "rrdtool"), "-")
	peer.Dir, peer.Stdin = t.TempDir(), strings.NewReader(input)
	want, err := peer.Output()
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	if got, want := runPipe(t, input), timing.ReplaceAllString(string(want), "OK"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got := runPipe(t, "\xef\xbb\xbfls\npwd"); !regexp.MustCompile(`^d \.\nd \.\.\n- a b\.rrd\nOK\n/.*/sub\nOK\n$`).MatchString(got) {
		t.Errorf("got\n%s", got)
	}
}

func TestPipeRestoresUpToControlZ(t *testing.T) {
	t.Chdir(t.TempDir())
	dump := runPipe(t, "create a.rrd -b 1000000000 DS:a:GAUGE:20:U:U RRA:LAST:0.5:1:3\ndump a.rrd\n")
	dump = strings.ReplaceAll(dump, "OK\n", "")
	got := runPipe(t, "restore - b.rrd\n"+dump+"\x1a\nrestore - b.rrd\n"+dump+"\x1a\nlast b.rrd\n")
	if want := "OK\nERROR: creating 'b.rrd': File exists\n1000000000\nOK\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestPipeAnswersBeforeTheNextLine(t *testing.T) {
	t.Chdir(t.TempDir())
	commands, client := io.Pipe()
	answers, server := io.Pipe()
	done := make(chan error)
	go func() { done <- Pipe(t.Context(), pipeEnv(commands, server), "rondo") }()
	_, _ = io.WriteString(client, "ls\n")
	if line, _ := bufio.NewReader(answers).ReadString('\n'); line != "d .\n" {
		t.Errorf("got %q", line)
	}
	client.Close()
	if err := <-done; err != nil {
		t.Error(err)
	}
}

func FuzzSplitWords(f *testing.F) {
	f.Add(`a "b c"'d' "" e\ f`)
	f.Fuzz(func(t *testing.T, line string) {
		words, err := SplitWords(nil, line)
		if err != nil {
			return
		}
		var quoted []string
		for _, word := range words {
			quoted = append(quoted, "'"+strings.ReplaceAll(word, "'", `'"'"'`)+"'")
		}
		if again, err := SplitWords(nil, strings.Join(quoted, " ")); err != nil || !slices.Equal(again, words) {
			t.Errorf("%q gives %q, and quoted again %q, %v", line, words, again, err)
		}
	})
}
