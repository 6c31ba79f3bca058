package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/rrd"
)

// site is a store on real files, without its goroutines.
type site struct {
	*testing.T
	*Store
	dir     string
	now     time.Time
	logText bytes.Buffer // what the store logged
	refuse  error        // the answer to opening a.rrd for writing
}

type refusingDisk struct {
	realDisk
	site *site
}

func (d refusingDisk) open(path string, access rawfile.Access) (file, rawfile.Status, error) {
	if d.site.refuse != nil && access.Write && filepath.Base(path) == "a.rrd" {
		return nil, rawfile.Status{}, rawfile.Explain("opening", path, d.site.refuse)
	}
	return d.realDisk.open(path, access)
}

// newSite has a.rrd and b.rrd, and holds samples for half an hour.
func newSite(t *testing.T) *site {
	s := &site{T: t, dir: realDisk{}.resolve(t.TempDir())}
	s.restart()

	for _, name := range []string{"a.rrd", "b.rrd"} {
		check(t, s.Ensure(t.Context(), name, schemaWith(), at(0)))
	}

	return s
}

// restart leaves the old store as a kill would.
func (s *site) restart() {
	s.Store = newStore(refusingDisk{site: s}, s.dir, Options{
		Flush: 30 * time.Minute,
		Now:   func() time.Time { return s.now },
		Log:   slog.New(slog.NewTextHandler(&s.logText, nil)),
	})

	check(s, s.recover())
	s.Cleanup(s.wal.close)
}

func gauge(second int, value float64) rrd.Batch {
	return rrd.Batch{Sources: []string{"g"}, Samples: []rrd.Sample{{Time: at(second), Values: []rrd.Value{rrd.Float(value)}}}}
}

func (s *site) put(name string, second int, value float64) {
	s.Helper()
	check(s, s.Update(s.Context(), name, gauge(second, value)))
}

// later lets time pass, and does what the goroutines would.
func (s *site) later(d time.Duration) {
	s.now = s.now.Add(d)

	for range 2 {
		check(s, s.wal.commit())
		s.writeDueFiles()
	}
}

// holds checks the first four rows of the source g.
func (s *site) holds(reader store.Reader, name, want string) {
	s.Helper()
	series, err := reader.Fetch(s.Context(), name, rrd.Query{CF: rrd.Average, From: at(0), To: at(40)})
	check(s, err)

	if got := fmt.Sprint(series.Column("g")); got != "["+want+"]" {
		s.Errorf("%s holds %s, want [%s]", name, got, want)
	}
}

func (s *site) logged(level string, want int) {
	s.Helper()
	if got := strings.Count(s.logText.String(), "level="+level); got != want {
		s.Errorf("%d lines of %s, want %d:\n%s", got, level, want, &s.logText)
	}
}

func (s *site) segments() []uint64 {
	numbers, err := segmentsIn(s.disk, s.wal.dir)
	check(s, err)
	return numbers
}

func TestHeldSamplesAreReadButWrittenLater(t *testing.T) {
	s := newSite(t)
	check(t, os.Symlink("a.rrd", s.Path("alias.rrd")))
	s.put("a.rrd", 10, 1)
	s.put("./alias.rrd", 20, 2)
	s.later(29 * time.Minute)
	s.holds(s.Store, s.Path("a.rrd"), "1 2 NaN NaN")
	s.holds(s.files, "a.rrd", "NaN NaN NaN NaN")
	s.later(time.Minute)
	s.holds(s.files, "a.rrd", "1 2 NaN NaN")

	if h := s.Health(); h.Writes != 1 || h.Written != 2 || h.PendingBytes != 0 {
		t.Errorf("%+v", h)
	}
}

func TestABadSampleIsRefusedAtOnce(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)

	if err := s.Update(t.Context(), "a.rrd", gauge(10, 2)); !errors.Is(err, rrd.ErrPast) {
		t.Errorf("a time that is only in the journal: %v", err)
	}

	batch := gauge(20, 2)
	batch.Samples = append(batch.Samples, rrd.Sample{Time: at(30), Values: []rrd.Value{rrd.Text("oops")}})

	if err := s.Update(t.Context(), "a.rrd", batch); err == nil || !strings.Contains(err.Error(), "'oops' is not a number") {
		t.Errorf("got %v", err)
	}

	if err := s.Update(t.Context(), "none.rrd", batch); !errors.Is(err, fs.ErrNotExist) || s.Health().Files != 1 {
		t.Errorf("got %v, %+v", err, s.Health())
	}

	s.holds(s.Store, "a.rrd", "1 2 NaN NaN")
}

func TestRowsOfAHeldSampleAreTold(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 15, 1)
	batch := gauge(20, 3)
	told := ""
	batch.OnWrite = func(w rrd.Written) { told += fmt.Sprint(w.Time.Unix()-epoch, w.Source, w.Value, " ") }
	check(t, s.Update(t.Context(), "a.rrd", batch))

	if told != "20cNaN 20g2 " {
		t.Errorf("told %q", told)
	}
}

func TestRecoveryKeepsAnotherProgramsWork(t *testing.T) {
	for name, c := range map[string]struct {
		words []string
		want  string
	}{
		"a later sample":            {[]string{"update", "-t", "g", "1000080030:9"}, "1 9 9 4"},
		"a sample at the same time": {[]string{"update", "-t", "g", "1000080020:9"}, "1 9 4 4"},
		"a new source":              {[]string{"tune", "DEL:c", "DS:x:GAUGE:20:U:U", "DS:y:GAUGE:20:U:U"}, "1 2 4 4"},
		"a new file":                {[]string{"create", "-b", "1000080000", "-s", "10", "DS:g:GAUGE:20:U:U", "RRA:AVERAGE:0.5:1:9"}, "2 2 4 4"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, crash := range []bool{true, false} {
				s := newSite(t)
				s.put("a.rrd", 10, 1)
				check(t, s.Flush(t.Context(), "a.rrd"))
				s.put("a.rrd", 20, 2)
				s.put("a.rrd", 40, 4)
				testpeer.Run(t, "rrdtool", append([]string{c.words[0], s.Path("a.rrd")}, c.words[1:]...)...)

				if crash {
					s.restart()
				} else {
					s.holds(s.Store, "a.rrd", c.want)
					check(t, s.Flush(t.Context(), "a.rrd"))
				}

				s.holds(s.files, "a.rrd", c.want)
			}
		})
	}
}

func TestARewoundFileDoesNotGetItsBadSampleBack(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	s.put("a.rrd", 500, 9)
	check(t, s.Flush(t.Context(), "a.rrd"))
	_, err := rrd.Repair(s.Path("a.rrd"), rrd.RepairOptions{Rewind: at(10), Apply: true})
	check(t, err)
	s.restart()
	s.put("a.rrd", 20, 2)
	s.holds(s.Store, "a.rrd", "1 2 NaN NaN")
}

func TestAFaultIsToldOnceHarmsNoOtherFileAndHeals(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(s *site, path string) error
		want  string
	}{
		"deleted":   {func(_ *site, path string) error { return os.Remove(path) }, "No such file"},
		"truncated": {func(_ *site, path string) error { return os.Truncate(path, 300) }, "is truncated"},
		"zeroed":    {func(_ *site, path string) error { return os.WriteFile(path, make([]byte, 5000), 0o644) }, "is not an RRD file"},
		"read-only": {func(s *site, path string) error { s.refuse = syscall.EACCES; return os.Chmod(path, 0o444) }, "Permission denied"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			sound, err := os.ReadFile(s.Path("a.rrd"))
			check(t, err)
			s.put("a.rrd", 10, 1)
			s.put("b.rrd", 10, 1)
			check(t, c.spoil(s, s.Path("a.rrd")))

			for range 3 {
				s.later(time.Hour)
				check(t, s.checkpoint())
			}

			if err := s.Update(t.Context(), "a.rrd", gauge(20, 2)); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("the sender is told %v", err)
			}

			s.logged("ERROR", 1)
			s.holds(s.files, "b.rrd", "1 NaN NaN NaN")

			if h := s.Health(); h.Troubled != 1 || h.Files != 1 || len(s.segments()) != 1 {
				t.Errorf("%+v, segments %v", h, s.segments())
			}

			s.restart()
			s.refuse = nil
			check(t, errors.Join(os.RemoveAll(s.Path("a.rrd")), os.WriteFile(s.Path("a.rrd"), sound, 0o644)))
			s.later(time.Hour)
			s.later(time.Hour)
			s.holds(s.files, "a.rrd", "1 NaN NaN NaN")
			s.put("a.rrd", 20, 2)
			check(t, s.checkpoint())

			if s.Health().Troubled != 0 || len(s.segments()) != 0 {
				t.Errorf("%+v, segments %v", s.Health(), s.segments())
			}
		})
	}
}

func TestALockedFileWaits(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	reader, err := rrd.Open(s.Path("a.rrd"), rrd.Options{})
	check(t, err)
	s.later(30 * time.Minute)
	check(t, s.checkpoint())
	s.put("a.rrd", 20, 2)
	reader.Close()
	s.later(30 * time.Minute)
	s.holds(s.files, "a.rrd", "1 2 NaN NaN")
	s.logged("ERROR", 0)
}

func TestATornTailCostsOnlyItsRecord(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	s.put("b.rrd", 10, 1)
	s.put("a.rrd", 20, 2)
	check(t, os.Truncate(s.wal.path(s.segments()[0]), s.wal.segmentSize.Load()-3))
	s.restart()
	s.logged("WARN", 1)
	s.holds(s.files, "a.rrd", "1 NaN NaN NaN")
	s.holds(s.files, "b.rrd", "1 NaN NaN NaN")
}

func TestANewerJournalIsLeftAlone(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	check(t, os.WriteFile(s.wal.path(99), []byte(magic+"2"), 0o644))

	if _, err := Open(s.dir, Options{}); err == nil || !strings.Contains(err.Error(), "it has version '2'") || len(s.segments()) != 2 {
		t.Errorf("got %v, segments %v", err, s.segments())
	}
}

// The folder holds a database and a journal of version 1, with two samples pending.
func TestVersion1IsRecovered(t *testing.T) {
	s := &site{T: t, dir: t.TempDir()}
	check(t, errors.Join(os.CopyFS(s.dir, os.DirFS("testdata/version1")), os.Rename(s.dir+"/state", s.dir+"/.rondo")))
	s.restart()
	s.holds(s.files, "a.rrd", "1 2 3 NaN")
}

func TestForgetAndSuspend(t *testing.T) {
	s := newSite(t)
	s.put("a.rrd", 10, 1)
	s.put("b.rrd", 10, 1)

	if known, err := s.Forget("a.rrd"); !known || err != nil {
		t.Fatal(known, err)
	}

	s.put("a.rrd", 10, 7)
	s.SuspendAll()
	check(t, errors.Join(s.Suspend("a.rrd", false), s.FlushAll(t.Context()), s.checkpoint()))
	s.holds(s.files, "a.rrd", "7 NaN NaN NaN")
	s.holds(s.files, "b.rrd", "NaN NaN NaN NaN")
	s.restart()
	s.holds(s.files, "b.rrd", "1 NaN NaN NaN")
}

func TestOnlyABusyDaemonsCommitsWait(t *testing.T) {
	var limiter commitLimiter
	now := at(0)
	for range maxSavedCommits {
		if wait := limiter.delay(now); wait != 0 {
			t.Fatalf("a burst waits %v", wait)
		}
	}

	if wait := limiter.delay(now); wait != busyCommitInterval {
		t.Errorf("a steady load waits %v", wait)
	}

	if wait := limiter.delay(now.Add(time.Second)); wait != 0 {
		t.Errorf("after a pause it waits %v", wait)
	}
}

func openDescriptors(t *testing.T) int {
	entries, err := os.ReadDir("/dev/fd")
	check(t, err)
	return len(entries)
}

func TestACommitWaitsForTheEndOfABurst(t *testing.T) {
	for _, c := range []struct {
		samples            int // in each millisecond
		burst, least, want time.Duration
	}{
		{samples: 1, burst: time.Second, want: groupWindow},
		{samples: 1, burst: time.Second, least: busyCommitInterval / 2, want: busyCommitInterval / 2},
		{samples: 30, burst: 4 * groupWindow, want: 5 * groupWindow},
		{samples: 30, burst: time.Second, want: busyCommitInterval},
	} {
		synctest.Test(t, func(t *testing.T) {
			s := &Store{}
			began := time.Now()
			var sender sync.WaitGroup
			defer sender.Wait()

			sender.Go(func() {
				for time.Sleep(time.Microsecond); time.Since(began) < c.burst; time.Sleep(time.Millisecond) {
					s.counts.accepted.Add(int64(c.samples))
				}
			})

			s.waitForMoreSamples(c.least)

			if time.Since(began) != c.want {
				t.Errorf("%+v: it waited %v", c, time.Since(began))
			}
		})
	}
}

func TestJournalMemoryAndDescriptorsStayBounded(t *testing.T) {
	const files, writers = 120, 4

	dir := t.TempDir()
	s, err := open(realDisk{}, dir, Options{Flush: time.Hour}, 0)
	check(t, err)
	s.limits.segment = 50_000
	s.startBackground()
	blank := blanks(t)[0]
	before := openDescriptors(t)
	var running sync.WaitGroup

	for writer := range writers {
		running.Go(func() {
			for step := 1; step <= 40; step++ {
				for i := writer; i < files; i += writers {
					name := fmt.Sprint(i, ".rrd")
					if step == 1 {
						_ = os.WriteFile(s.Path(name), blank, 0o644)
					}

					if err := s.Update(t.Context(), name, gauge(10*step, 1)); err != nil || s.Health().SegmentBytes > 3*s.limits.segment {
						t.Errorf("%v, %+v", err, s.Health())
						return
					}
				}
			}
		})
	}

	running.Wait()

	if open := openDescriptors(t) - before; open > 3 || s.Health().Checkpoints < 2 {
		t.Errorf("%d more descriptors, %+v", open, s.Health())
	}

	check(t, s.Close())
	segments, _ := segmentsIn(s.disk, s.wal.dir)
	if h := s.Health(); h.Written != 40*files || h.Files != 0 || h.PendingBytes != 0 || len(segments) > 0 {
		t.Errorf("%+v, segments %v", h, segments)
	}
}

// Whatever the journal holds, recovery leaves a database that opens.
func FuzzRecovery(f *testing.F) {
	blank := blanks(f)[1]
	start := func(journal []byte) (*simDisk, *Store) {
		d := &simDisk{files: map[string]*simFile{}}
		d.put("/data/a.rrd", 1, bytes.Clone(blank))
		d.put(filepath.Join(store.JournalDir("/data"), segmentName(1)), 0, journal)
		s := newStore(d, "/data", Options{})

		return d, s
	}

	d, s := start(nil)
	check(f, errors.Join(s.recover(), s.Update(f.Context(), "a.rrd", gauge(10, 1))))

	for rest := d.files[s.wal.path(s.wal.segment.Load())].content[len(magic)+1:]; len(rest) > 0; {
		record, after, _ := framing.Cut(rest)
		f.Add(record, []byte("S\x01\x80\x80\x80\x80\x80\x80\xe8\x01\x031:2"))
		rest = after
	}

	f.Fuzz(func(t *testing.T, first, second []byte) {
		journal := []byte(magic + string(version))
		for _, body := range [][]byte{first, second} {
			if len(body) > 0 {
				journal = framing.Append(journal, body)
			}
		}

		d, s := start(journal)
		check(t, s.recover())
		_, err := rrd.Load(d.files["/data/a.rrd"], int64(len(blank)), "a.rrd", rrd.Options{})
		check(t, err)
	})
}

func TestRootRecoversAnotherUsersJournalAsThatUser(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can act for another user")
	}

	const user = 1234

	s := newSite(t)
	s.put("a.rrd", 10, 1)
	s.put("b.rrd", 10, 2)

	for _, path := range []string{s.wal.dir, s.wal.path(s.segments()[0]), s.Path("a.rrd")} {
		check(t, os.Chown(path, user, user))
	}

	check(t, Recover(s.dir, Options{}))
	s.holds(s.files, "a.rrd", "1 NaN NaN NaN")
	s.holds(s.files, "b.rrd", "NaN NaN NaN NaN")
	status, err := os.Stat(s.wal.path(s.segments()[0]))
	check(t, err)

	if status.Sys().(*syscall.Stat_t).Uid != user {
		t.Error("the user's daemon could not open the new segment")
	}

	s.restart()
	s.holds(s.files, "b.rrd", "2 NaN NaN NaN")
}

type fullDisk struct{ disk }

func (fullDisk) create(string) (file, error) { return nil, syscall.ENOSPC }

func TestAFullDiskIsAProblemUntilASampleIsTaken(t *testing.T) {
	s := newSite(t)
	s.wal.disk = fullDisk{s.disk}

	for range 3 {
		err := s.Update(t.Context(), "a.rrd", gauge(10, 1))
		s.noteCheckpoint(s.checkpoint())

		if !errors.Is(err, syscall.ENOSPC) || s.Health().Problem == "" {
			t.Fatalf("%v, %+v", err, s.Health())
		}
	}

	s.wal.disk = s.disk
	s.put("a.rrd", 10, 1)

	if s.Health().Problem != "" {
		t.Errorf("%+v", s.Health())
	}

	s.logged("ERROR", 1)
	s.logged("INFO", 1)
}
