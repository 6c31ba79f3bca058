package cluster

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/rondo-rrd/rondo/internal/files/frame"
)

func reopenSpool(t *testing.T, dir string, limit int64) (s *spool, left []string) {
	s, err := openSpool(dir, limit, quiet, func(r record) { left = append(left, r.name) })
	check(t, err)
	t.Cleanup(func() { _ = s.close() })
	return s, left
}

func takeBatch(t *testing.T, s *spool) (names []string) {
	batch, err := s.peek(batchSize)
	check(t, err)

	for _, data := range batch.records {
		r, err := decodeRecord(data)
		check(t, err)
		names = append(names, r.name)
	}

	s.markDelivered(batch)

	return names
}

func TestTheSpoolKeepsItsOrderAndItsBound(t *testing.T) {
	dir := t.TempDir()
	s, _ := reopenSpool(t, dir, 10<<20)
	wantError(t, s.append(record{kind: kindUpdate, name: "a", body: make([]byte, 1<<20)}), "over the limit")
	var want []string

	for i := 0; ; i++ {
		if err := s.append(record{kind: kindUpdate, name: fmt.Sprint(i), body: make([]byte, i%7*40_000)}); err != nil {
			wantError(t, err, "the spool is full: 10 MiB")
			break
		}

		want = append(want, fmt.Sprint(i))
	}

	got := takeBatch(t, s)
	s, left := reopenSpool(t, dir, 10<<20) // without a close, as after a crash
	if !slices.Equal(left, want[len(got):]) {
		t.Errorf("left are %v", left)
	}

	check(t, s.append(record{kind: kindUpdate, name: "new", body: nil}))

	for s.backlog() > 0 {
		got = append(got, takeBatch(t, s)...)
	}

	check(t, s.close())

	if files, _ := os.ReadDir(dir); !slices.Equal(got, append(want, "new")) || len(files) > 0 {
		t.Errorf("delivered %v, and left %v", got, files)
	}
}

func TestADamagedSpoolIsUsedUpToTheDamage(t *testing.T) {
	dir := t.TempDir()
	s, _ := reopenSpool(t, dir, 1<<20)
	for _, name := range []string{"a", "b", "c"} {
		check(t, s.append(record{kind: kindUpdate, name: name, body: []byte("12345")}))
	}

	path := s.segments[0].path
	whole, err := os.ReadFile(path)
	check(t, err)
	const frameSize = frame.HeaderSize + 8

	for end := range len(whole) {
		for _, tail := range [][]byte{nil, make([]byte, 64)} {
			check(t, os.WriteFile(path, slices.Concat(whole[:end], tail), 0o644))
			if _, left := reopenSpool(t, dir, 1<<20); len(left) != max(0, end-segmentHeaderSize)/frameSize {
				t.Fatalf("cut at %d, it has %v", end, left)
			}
		}
	}

	check(t, os.WriteFile(path, bytes.Replace(whole, []byte("SP1"), []byte("SP2"), 1), 0o644))
	_, err = openSpool(dir, 1<<20, quiet, nil)
	wantError(t, err, "later version")
}
