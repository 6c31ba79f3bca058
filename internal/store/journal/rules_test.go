package journal

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/rrd"
)

// These tests take the package's rules one by one on the simulated disk, in the
// orders of events that the random simulation meets too rarely.

const simPath = "/data/a.rrd"

// simSite is a store with one database on a simulated disk.
type simSite struct {
	*testing.T
	disk  *simDisk
	store *Store
}

func newSimSite(t *testing.T) *simSite {
	b := &simSite{T: t, disk: &simDisk{Rand: rand.New(rand.NewPCG(1, 1)), files: map[string]*simFile{}}}
	b.disk.put(simPath, 1, blanks(t)[0])
	b.store = newStore(b.disk, "/data", Options{})
	check(t, b.store.recover())

	return b
}

func (b *simSite) put(second int) {
	b.Helper()
	check(b, b.store.Update(b.Context(), simPath, gauge(second, 1)))
}

func (b *simSite) wantFileAt(second int) {
	b.Helper()

	f := b.disk.files[simPath]
	file, err := rrd.Load(f, int64(len(f.content)), simPath, rrd.Options{})
	check(b, err)
	wantEqual(b, "the file's last update", file.LastUpdate().Unix(), at(second).Unix())
}

func (b *simSite) wantSynced(want bool) {
	b.Helper()

	f := b.disk.files[simPath]
	wantEqual(b, "the file is on the disk", bytes.Equal(f.content, f.durable), want)
}

func TestOnlyCommittedSamplesReachTheFile(t *testing.T) {
	b := newSimSite(t)
	b.put(10)
	b.store.writeDueFiles()
	b.wantFileAt(0)

	check(t, b.store.Commit())
	b.put(20)
	b.put(30)

	for range 2 {
		b.store.writeDueFiles()
		b.wantFileAt(10)
	}

	check(t, b.store.Commit())
	b.store.writeDueFiles()
	b.wantFileAt(30)
	b.wantSynced(false)
}

func TestAFileIsSyncedBeforeItsRecordsGo(t *testing.T) {
	for name, end := range map[string]func(*simSite){
		"a checkpoint": func(b *simSite) { check(b, b.store.checkpoint()) },
		"Forget": func(b *simSite) {
			_, err := b.store.Forget(simPath)
			check(b, err)
		},
		"a base that carries samples": func(b *simSite) {
			b.put(20)
			b.store.SuspendAll()
			_, err := b.store.wal.rotate()
			check(b, err)
			b.put(30)
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := newSimSite(t)
			b.put(10)
			check(t, b.store.Flush(t.Context(), simPath))
			b.wantSynced(false)

			end(b)
			b.wantSynced(true)
		})
	}
}

func TestAWriteThatACheckpointMissedSyncsItself(t *testing.T) {
	for _, halfWritten := range []bool{false, true} {
		b := newSimSite(t)
		b.put(10)

		if halfWritten {
			check(t, b.store.Commit())
			b.disk.faults = 1
			b.store.writeDueFiles()
			b.disk.faults = 0
		}

		// The first steps of a checkpoint pass the suspended file by.
		b.store.SuspendAll()
		segment, err := b.store.wal.rotate()
		check(t, err)
		check(t, b.disk.syncFiles(b.store.writeOldSamples(b.store.allEntries(), segment)))

		b.store.ResumeAll()
		check(t, b.store.Flush(t.Context(), simPath))
		b.wantFileAt(10)
		b.wantSynced(true)
	}
}

func TestANewSegmentCostsAFileNoSync(t *testing.T) {
	b := newSimSite(t)
	b.put(10)
	_, err := b.store.wal.rotate()
	check(t, err)

	b.put(20)
	b.wantFileAt(10)
	b.wantSynced(false)
}

func TestAFailedCommitRefusesSamplesUntilItIsMadeGood(t *testing.T) {
	b := newSimSite(t)
	b.put(10)

	b.disk.faults = 1
	wantError(t, b.store.Commit(), "writing the journal")
	b.disk.faults = 0
	wantError(t, b.store.Update(t.Context(), simPath, gauge(20, 1)), "No space left")

	check(t, b.store.Commit())
	b.disk = b.disk.crash(true)
	check(t, newStore(b.disk, "/data", Options{}).recover())
	b.wantFileAt(10)
}

// Copying the test data gives the database another inode. Here it has the one in
// the journal, so the released snapshot is really replayed.
func TestVersion1IsReplayedFromItsSnapshot(t *testing.T) {
	segment, err := os.ReadFile("testdata/version1/state/journal/" + segmentName(2))
	check(t, err)
	content, err := os.ReadFile("testdata/version1/a.rrd")
	check(t, err)

	record, _, _ := framing.Cut(segment[len(magic)+1:])
	body := &varint.Reader{Rest: record[1:]}
	id := body.Number()
	first, err := parseBase(body)
	check(t, err)
	wantEqual(t, "the base, written again", string(first.record(id)), string(record))

	b := &simSite{T: t, disk: &simDisk{files: map[string]*simFile{}}}
	b.disk.put(simPath, first.inode, content)
	b.store = newStore(b.disk, "/data", Options{})
	b.disk.put(b.store.wal.path(2), 0, segment)
	check(t, b.store.recover())

	b.wantFileAt(30)
	wantEqual(t, "samples written without a replay", b.store.Health().Written, 0)
}

func TestASegmentWithoutItsMagicIsATornEnd(t *testing.T) {
	for content, warnings := range map[string]int{"": 0, "RONDOJL1": 0, "RONDO": 1, "\x00\x00\x00\x00\x00\x00\x00\x00\x00": 1} {
		s := newSite(t)
		s.put("a.rrd", 10, 1)
		check(t, os.WriteFile(s.wal.path(7), []byte(content), 0o644))
		check(t, os.WriteFile(filepath.Join(s.wal.dir, "8.log"), []byte("not a segment"), 0o644))
		s.restart()

		s.logged("WARN", warnings)
		s.logged("INFO", 1)
		s.holds(s.files, "a.rrd", "1 NaN NaN NaN")
	}
}

func TestAnOverlayReadsAndSavesLikeAFile(t *testing.T) {
	const size = 3*pageSize + 100

	random := rand.New(rand.NewPCG(2, 2))
	want := make([]byte, size)
	under := (&simDisk{files: map[string]*simFile{}}).put("file", 1, bytes.Clone(want))
	o := newOverlay(under, size)

	for i := range 200 {
		offset := random.IntN(size)
		part := bytes.Repeat([]byte{byte(i)}, random.IntN(min(size-offset, i*i)+1))
		copy(want[offset:], part)
		_, err := o.WriteAt(part, int64(offset))
		check(t, err)

		from := random.IntN(size)
		got := make([]byte, size-from)
		_, err = o.ReadAt(got, int64(from))
		check(t, err)

		if !bytes.Equal(got, want[from:]) {
			t.Fatalf("after write %d it reads something else", i)
		}
	}

	_, err := o.WriteAt([]byte{1, 2}, size-1)
	wantEqual(t, "a write past the end", err, io.EOF)
	wantEqual(t, "writes to the file", under.changed, 0)

	for range 2 {
		check(t, o.saveTo(under))
		wantEqual(t, "it is saved", bytes.Equal(under.content, want), true)
		wantEqual(t, "pages written", under.changed, 4)
	}
}

func TestRootMayWriteWhatTheJournalsOwnerMay(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.rrd")
	check(t, os.WriteFile(path, nil, 0o600))

	var status unix.Stat_t
	check(t, unix.Stat(path, &status))

	owner := ownerDisk{uid: status.Uid, gid: status.Gid + 1}
	member := ownerDisk{uid: status.Uid + 1, gid: status.Gid}
	stranger := ownerDisk{uid: status.Uid + 1, gid: status.Gid + 1}

	for mode, want := range map[os.FileMode]string{0o644: "[true false false]", 0o664: "[true true false]", 0o666: "[true true true]"} {
		check(t, os.Chmod(path, mode))

		var allowed []bool
		for _, d := range []ownerDisk{owner, member, stranger} {
			f, _, err := d.open(path, rawfile.Access{Write: true})
			allowed = append(allowed, err == nil && f.Close() == nil)
		}

		wantEqual(t, mode.String(), fmt.Sprint(allowed), want)
	}
}
