package wire

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
)

func TestLinesAreSplitIntoWords(t *testing.T) {
	for line, want := range map[string]string{
		"":                 `[]`,
		"  FLUSH   a.rrd ": `["FLUSH" "a.rrd"]`,
		`FLUSH a\ b.rrd c`: `["FLUSH" "a b.rrd" "c"]`,
		`a\\ \b c\`:        `["a\\" "b" "c\\"]`,
	} {
		if got := fmt.Sprintf("%q", SplitFields(nil, line)); got != want {
			t.Errorf("%q gives %s, want %s", line, got, want)
		}
	}
}

func TestOnlyWholeLinesWithinTheLimitAreRead(t *testing.T) {
	longest := strings.Repeat("x", MaxLine-1)

	for _, c := range []struct {
		input string
		want  string
		err   error
	}{
		{input: "one\r\ntwo\n", want: "one"},
		{input: longest + "\n", want: longest},
		{input: longest + "x\n", err: ErrLongLine},
		{input: "UPDATE a.rrd N:12", err: io.EOF},
	} {
		got, err := ReadLine(bufio.NewReader(strings.NewReader(c.input)))
		if got != c.want || !errors.Is(err, c.err) {
			t.Errorf("%.20q gives %.20q, %v", c.input, got, err)
		}
	}
}

func FuzzJoinedWordsSplitAgain(f *testing.F) {
	f.Add(`a b\`, `\ c`)

	f.Fuzz(func(t *testing.T, first, second string) {
		words := []string{first, second}

		line, err := JoinFields(words)
		if err == nil && !slices.Equal(SplitFields(nil, line), words) {
			t.Errorf("%q comes back as %q", words, SplitFields(nil, line))
		}
	})
}
