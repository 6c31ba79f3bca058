package command

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// A blank before the time changes nothing, but takes a word the general way.
func TestPlainSamplesReadLikeOthers(t *testing.T) {
	env := &Env{Now: func() time.Time { return time.Unix(1e9, 0) }, buffer: &sampleBuffer{}}
	read := func(word string) (text string) {
		samples, err := env.parseSamples([]string{"1:2:3", word, "4:5"})
		for _, sample := range samples {
			text += fmt.Sprint(sample.Time.UnixMicro(), sample.Values)
		}

		return fmt.Sprint(text, err != nil)
	}

	parts := []string{"", "0", "7", "007", "-1", "+1", "1.5", "1e3", "U", "1 ", "1234567/", "12345678", "1234/6789", "123456789?", "12345é78", "9007199254740992", "9999999999999999999", "18446744073709551616"}
	for _, a := range parts {
		for _, b := range parts {
			for _, word := range []string{a + b, a + ":" + b, "10:" + a + ":" + b} {
				if got, want := read(word), read(" "+word); got != want {
					t.Errorf("%q gives %s, and should give %s", word, got, want)
				}
			}
		}
	}
}

func TestAWideFirstSampleReservesNoRoomForEveryOther(t *testing.T) {
	const count = 2000

	words := append([]string{"1" + strings.Repeat(":1", count)}, slices.Repeat([]string{"2:1"}, count)...)
	env := &Env{buffer: &sampleBuffer{}}
	if samples, err := env.parseSamples(words); err != nil || len(samples) != len(words) || cap(env.buffer.values) > 100*count {
		t.Errorf("%d samples in room for %d values, %v", len(samples), cap(env.buffer.values), err)
	}
}
