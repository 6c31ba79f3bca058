package ahead

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

func numbers(count int) (text string) {
	for i := range count {
		text += fmt.Sprintln(i)
	}
	return text
}

func TestPartsComeInOrderUpToTheFirstFailure(t *testing.T) {
	broken := errors.New("broken")
	for parts := range 12 {
		for failing := range parts + 1 {
			var out strings.Builder
			err := write(&out, parts, func(text []byte, part int) ([]byte, error) {
				if part >= failing {
					return text, broken
				}
				return fmt.Appendln(text, part), nil
			})
			if out.String() != numbers(failing) || errors.Is(err, broken) != (failing < parts) {
				t.Errorf("%d parts, of which %d fails: %q, %v", parts, failing, &out, err)
			}
		}
	}
}

func TestAClosedWriterOrAPanicEndsTheWork(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	const endless = 1<<31 - 1

	if err := write(writer, endless, func(text []byte, _ int) ([]byte, error) { return text, nil }); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}

	if err := write(io.Discard, endless, func([]byte, int) ([]byte, error) { panic("bug") }); err == nil || !strings.Contains(err.Error(), "bug") {
		t.Errorf("got %v", err)
	}
}
