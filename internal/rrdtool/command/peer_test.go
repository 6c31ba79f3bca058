package command

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/rrd"
)

// program answers a line of pipe mode with its output, or with its error.
type program func(line string) (string, error)

// must fails the test on an error.
func (p program) must(t testing.TB, format string, args ...any) string {
	t.Helper()

	line := fmt.Sprintf(format, args...)
	out, err := p(line)
	if err != nil {
		t.Fatalf("%.300s: %v", line, err)
	}

	return out
}

var testNow = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

// rondoIn runs commands in this process, on the files of dir.
func rondoIn(t testing.TB, dir string, options rrd.Options) program {
	env := Env{Store: store.NewDir(dir, options), Now: func() time.Time { return testNow }, Compat: options.Compat}

	return func(line string) (string, error) {
		var text bytes.Buffer
		out := bufio.NewWriter(&text)
		env.Stdout = out

		words, err := SplitWords(nil, line)
		if err != nil {
			return "", err
		}

		result, err := Run(t.Context(), &env, words)
		if result != nil {
			result.Print(out)
		}

		out.Flush()

		return text.String(), err
	}
}

// rrdtoolIn runs commands in one process of the real RRDtool.
func rrdtoolIn(t testing.TB, dir string) program {
	process := exec.Command(testpeer.Need(t, "rrdtool"), "-")
	process.Dir = dir
	process.Env = []string{"TZ=UTC"}
	in, _ := process.StdinPipe()
	pipe, _ := process.StdoutPipe()

	if err := process.Start(); err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() {
		in.Close()
		_ = process.Wait()
	})

	out := bufio.NewReader(pipe)

	return func(line string) (string, error) {
		if _, err := io.WriteString(in, line+"\n"); err != nil {
			return "", err
		}

		var text strings.Builder
		for {
			answer, err := out.ReadString('\n')
			if cause, failed := strings.CutPrefix(answer, "ERROR: "); failed {
				return text.String(), fmt.Errorf("%s", strings.TrimSpace(cause))
			}

			if err != nil || strings.HasPrefix(answer, "OK u:") {
				return text.String(), err
			}

			text.WriteString(answer)
		}
	}
}

func copyDatabase(t testing.TB, name, from string, to ...string) {
	t.Helper()

	content, err := os.ReadFile(filepath.Join(from, name))
	for _, dir := range to {
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), content, 0o644)
		}
	}

	if err != nil {
		t.Fatal(err)
	}
}

var (
	printedReal = regexp.MustCompile(`-?\d\.\d{10}e[-+]\d+`)
	randomRow   = regexp.MustCompile(`cur_row = \d+`)
)

// firstDifference returns "" if two outputs have the same text. Reals may differ
// in their last printed digit, since RRDtool's own parser rounds inexactly, or
// by noise where large numbers cancel.
func firstDifference(got, want string, noise float64) string {
	// C prints the sign of a NaN, which depends on the arithmetic that made it.
	want = strings.ReplaceAll(want, " nan", " -nan")
	got = strings.ReplaceAll(got, " nan", " -nan")
	gotLines := strings.Split(got, "\n")
	wantLines := strings.Split(want, "\n")

	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] && !nearLine(gotLines[i], wantLines[i], noise) {
			return fmt.Sprintf("line %d:\n%s\nrondo:   %s\nrrdtool: %s",
				i+1, strings.Join(wantLines[max(0, i-6):i], "\n"), gotLines[i], wantLines[i])
		}
	}

	if len(gotLines) != len(wantLines) {
		return fmt.Sprintf("%d lines, but rrdtool has %d", len(gotLines), len(wantLines))
	}

	return ""
}

func nearLine(got, want string, noise float64) bool {
	if printedReal.ReplaceAllString(got, "#") != printedReal.ReplaceAllString(want, "#") {
		return false
	}

	wanted := printedReal.FindAllString(want, -1)
	for i, text := range printedReal.FindAllString(got, -1) {
		a, _ := strconv.ParseFloat(text, 64)
		b, _ := strconv.ParseFloat(wanted[i], 64)
		if math.Abs(a-b) > 2e-10*math.Abs(b)+noise {
			return false
		}
	}

	return true
}
