package command

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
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
	peer.Dir = t.TempDir()
	peer.Stdin = strings.NewReader(input)

	want, err := peer.Output()
	if err != nil {
		t.Fatal(err)
	}

	// These two errors are in our own words.
	want = bytes.Replace(want, []byte("invalid parameter count for cd"), []byte("write it as: cd FOLDER"), 1)
	want = bytes.Replace(want, []byte("invalid parameter count for quit"), []byte("write it as: quit"), 1)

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

func TestPipeNamesLinesThatEndInACarriageReturnAlone(t *testing.T) {
	if got := runPipe(t, "last a.rrd\rlast b.rrd\r"); !strings.HasPrefix(got, "ERROR: there is a carriage return") {
		t.Errorf("got %q", got)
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

// Updates that arrive together are stored together. That must show neither in
// the answers nor in the files.
func TestPipeAnswersJoinedUpdatesLikeSingleOnes(t *testing.T) {
	t.Chdir(t.TempDir())

	for seed := range uint64(40) {
		input := randomUpdates(rand.New(rand.NewPCG(seed, 1)))
		var answers [2]string
		for i, in := range []io.Reader{strings.NewReader(input), iotest.OneByteReader(strings.NewReader(input))} {
			var out strings.Builder
			if err := Pipe(t.Context(), pipeEnv(in, &out), "rondo"); err != nil {
				t.Fatal(err)
			}

			answers[i] = timing.ReplaceAllString(out.String(), "OK")
		}

		if diff := cmp.Diff(answers[1], answers[0]); diff != "" || !strings.Contains(answers[0], "ERROR") || !strings.Contains(answers[0], "<row>") {
			t.Fatalf("seed %d (-single +joined):\n%s", seed, diff)
		}
	}
}

// lockedOnce finds a file locked at the first update.
type lockedOnce struct {
	store.Store
	once sync.Once
}

func (s *lockedOnce) Update(ctx context.Context, name string, batch rrd.Batch) (err error) {
	s.once.Do(func() { err = rrd.ErrLocked })

	if err != nil {
		return err
	}

	return s.Store.Update(ctx, name, batch)
}

const smallFile = "create a.rrd -b 1000000000 -s 10 DS:a:GAUGE:20:U:U RRA:LAST:0.5:1:3\n"

func TestALockCostsOnlyTheFirstOfJoinedUpdates(t *testing.T) {
	t.Chdir(t.TempDir())
	var out strings.Builder
	env := pipeEnv(strings.NewReader(smallFile+"update a.rrd 1000000010:1\nupdate a.rrd 1000000020:2\nlast a.rrd\n"), &out)
	env.Store = &lockedOnce{Store: env.Store}
	err := Pipe(t.Context(), env, "rondo")
	if got := timing.ReplaceAllString(out.String(), "OK"); err != nil || got != "OK\nERROR: could not lock RRD\nOK\n1000000020\nOK\n" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestALineThatAFaultCutsShortIsNotRun(t *testing.T) {
	t.Chdir(t.TempDir())
	in := io.MultiReader(strings.NewReader(smallFile+"update a.rrd 1000000010:1\nupdate a.rrd 1000000020:12"), iotest.ErrReader(io.ErrClosedPipe))
	if err := Pipe(t.Context(), pipeEnv(in, io.Discard), "rondo"); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}

	if got := runPipe(t, "last a.rrd"); got != "1000000010\nOK\n" {
		t.Errorf("got %q", got)
	}
}

func randomUpdates(r *rand.Rand) string {
	const shape = " -b 1000000000 -s 10 DS:c:COUNTER:60:U:U DS:1:GAUGE:60:U:U RRA:AVERAGE:0.5:3:7 RRA:HWPREDICT:50:0.3:0.1:40\n"

	heads := []string{"update a.rrd", "update a.rrd", "update a.rrd -s", "update -t 1:c a.rrd", "update b.rrd", "update none.rrd", "update a.rrd -t x"}
	faults := []string{" 1000000001:1:1", " 2000000000:x:x", " 2000000000:1", " 2000000000", " 2x:1:1", "\nlast a.rrd\nupdate a.rrd", " '"}
	text := "create a.rrd" + shape + "create b.rrd" + shape
	head := heads[0]
	now := 1000000000

	for range 120 {
		if r.IntN(15) == 0 {
			head = heads[r.IntN(len(heads))]
		}

		text += head
		for range 1 + r.IntN(4) {
			now += 5 + r.IntN(10)
			text += fmt.Sprintf(" %d:%d:%d", now, now*7, r.IntN(100))
			if r.IntN(20) == 0 {
				text += faults[r.IntN(len(faults))]
			}
		}

		text += "\n"
	}

	return text + "dump a.rrd\ndump b.rrd\n"
}
