// Package ahead writes a long text whose parts can be made independently. They
// are made on other processors while the earlier ones are being written.
// On two cores that saves a long dump 30% of its time, and a long fetch 20%.
package ahead

import (
	"fmt"
	"io"
	"sync"
)

const (
	// Making a part costs about twice as much as writing it, so more makers would only wait.
	makers = 2
	// Each fills one buffer while its last is being written.
	buffersEach = 2
	// PartValues is how many values a part has at most, besides one row.
	PartValues = 1024
)

// maker appends a part to text. It is called for several parts at once.
type maker func(text []byte, part int) ([]byte, error)

// WriteRows writes a table, whose rows from first up to end appendRows turns
// into text. That is called for several parts of the table at once.
func WriteRows(w io.Writer, rows, columns int, appendRows func(text []byte, first, end int) ([]byte, error)) error {
	each := PartValues/max(1, columns) + 1

	return write(w, int((int64(rows)+int64(each)-1)/int64(each)), func(text []byte, part int) ([]byte, error) {
		first := part * each
		return appendRows(text, first, first+min(each, rows-first))
	})
}

type result struct {
	text []byte
	err  error
}

// write writes the parts in order, up to the first error. Only the caller's
// goroutine uses w, and no other is left when it returns.
func write(w io.Writer, parts int, maker maker) error {
	if parts <= makers*buffersEach {
		return writeAlone(w, parts, maker)
	}

	var lanes [makers]lane
	var running sync.WaitGroup
	defer running.Wait()

	for i := range lanes {
		lanes[i] = newLane()
		defer close(lanes[i].free)
		running.Go(func() { lanes[i].work(i, parts, maker) })
	}

	for part := range parts {
		l := lanes[part%makers]
		made := <-l.made
		if made.err != nil {
			return made.err
		}

		if _, err := w.Write(made.text); err != nil {
			return err
		}

		l.free <- made.text
	}

	return nil
}

func writeAlone(w io.Writer, parts int, maker maker) (err error) {
	var text []byte
	for part := 0; part < parts && err == nil; part++ {
		text, err = maker(text[:0], part)
		if err == nil {
			_, err = w.Write(text)
		}
	}

	return err
}

// lane passes buffers between one maker and the writer. Both channels have room for all.
type lane struct {
	free chan []byte
	made chan result
}

func newLane() lane {
	l := lane{free: make(chan []byte, buffersEach), made: make(chan result, buffersEach)}
	for range buffersEach {
		l.free <- nil
	}

	return l
}

func (l lane) work(part, parts int, maker maker) {
	defer func() {
		if fault := recover(); fault != nil {
			l.made <- result{err: fmt.Errorf("internal error, please report it: %v", fault)}
		}
	}()

	for text := range l.free {
		if part >= parts {
			return
		}

		text, err := maker(text[:0], part)
		l.made <- result{text: text, err: err}
		part += makers
	}
}
