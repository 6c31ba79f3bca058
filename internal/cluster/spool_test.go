package cluster

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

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

func TestAReadErrorIsNoDamage(t *testing.T) {
	s, _ := reopenSpool(t, t.TempDir(), 1<<20)
	check(t, s.append(record{kind: kindUpdate, name: "a"}))

	// A folder can be opened, but not read.
	path := s.segments[0].path
	check(t, os.Rename(path, path+".aside"))
	check(t, os.Mkdir(path, 0o755))

	if batch, err := s.peek(batchSize); err == nil {
		t.Errorf("%d bytes are given up", batch.size)
	}

	check(t, os.Remove(path))
	check(t, os.Rename(path+".aside", path))

	if got := takeBatch(t, s); !slices.Equal(got, []string{"a"}) {
		t.Errorf("once the error has passed, the spool has %v", got)
	}
}

func TestARemovedSegmentTakesNoMoreRecords(t *testing.T) {
	s, _ := reopenSpool(t, t.TempDir(), 1<<20)
	check(t, s.append(record{kind: kindUpdate, name: "lost"}))
	check(t, os.Remove(s.segments[0].path))
	takeBatch(t, s)

	check(t, s.append(record{kind: kindUpdate, name: "next"}))

	if got := takeBatch(t, s); !slices.Equal(got, []string{"next"}) {
		t.Errorf("the spool has %v", got)
	}
}

func TestARecordKeepsItsOriginAcrossARestart(t *testing.T) {
	dir := t.TempDir()

	peek := func(s *spool) origin {
		batch, err := s.peek(batchSize)
		check(t, err)

		return batch.origin
	}

	// The clock stands still, as on a machine that starts without one.
	open := func() *spool {
		s, _ := reopenSpool(t, dir, 1<<20)
		s.now = func() time.Time { return timeZero }

		return s
	}

	s := open()
	for _, kind := range []byte{kindUpdate, kindState, kindEnsure} {
		check(t, s.append(record{kind: kind, name: "a"}))
	}

	earlier := peek(s)
	takeBatch(t, s)
	check(t, s.append(record{kind: kindUpdate, name: "b"}))

	before := peek(s)
	if before.first != 2 || before.batched <= earlier.batched {
		t.Errorf("%+v follows %+v", before, earlier)
	}

	s = open()
	if after := peek(s); after != (origin{segment: before.segment, first: 2}) {
		t.Errorf("%+v has become %+v", before, after)
	}

	takeBatch(t, s)
	check(t, s.close())

	s = open()
	check(t, s.append(record{kind: kindUpdate, name: "c"}))

	if next := peek(s); next.segment == before.segment {
		t.Errorf("two segments have the number %x", next.segment)
	}

	// The first release used its numbers again, so they tell nothing.
	check(t, os.Rename(s.segments[0].path, filepath.Join(dir, segmentName(1))))

	if released := peek(open()); released.isKnown() {
		t.Errorf("a segment of the first release has the origin %+v", released)
	}
}

func TestASpoolThatCannotBeWrittenIsAProblem(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "spool")
	s, _ := reopenSpool(t, dir, 1<<20)

	check(t, os.Remove(dir))
	wantError(t, s.append(record{kind: kindUpdate, name: "a"}), "writing the spool")
	during := s.appendProblem.String()

	check(t, os.Mkdir(dir, 0o755))
	check(t, s.append(record{kind: kindUpdate, name: "a"}))

	if after := s.appendProblem.String(); during == "" || after != "" {
		t.Errorf("the problem is %q, and then %q", during, after)
	}
}
