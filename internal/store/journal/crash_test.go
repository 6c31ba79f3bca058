package journal

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

var simulations = flag.Int("simulations", 80, "seeds of the crash simulation")

const epoch = 1_000_080_000

func at(seconds int) time.Time { return time.Unix(epoch+int64(seconds), 0) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func schemaWith(archives ...rrd.Archive) rrd.Schema {
	return rrd.Schema{
		Step:     10 * time.Second,
		Sources:  []rrd.Source{{Name: "c", Type: rrd.Counter}, {Name: "g", Type: rrd.Gauge}},
		Archives: append([]rrd.Archive{{CF: rrd.Average, Rows: 70, XFF: 0.5}, {CF: rrd.Max, Steps: 3, Rows: 40, XFF: 0.5}}, archives...),
	}
}

// blanks returns an empty plain database, and one whose seasons get smoothed.
func blanks(t testing.TB) (contents [][]byte) {
	for _, schema := range []rrd.Schema{schemaWith(), schemaWith(rrd.Archive{CF: rrd.HWPredict, Rows: 50, Period: 40, Alpha: 0.3, Beta: 0.1})} {
		path := filepath.Join(t.TempDir(), "blank.rrd")
		check(t, rrd.Create(path, schema, rrd.CreateOptions{Start: at(0)}))
		content, err := os.ReadFile(path)
		check(t, err)
		contents = append(contents, content)
	}

	return contents
}

// stream is one simulated database with the samples that it was promised.
type stream struct {
	path         string
	blank        []byte
	acknowledged []rrd.Sample
	doubtful     []rrd.Sample // of the update that was under way, or that failed last
	synced       int          // how many of the acknowledged ones were committed
}

// simulation drives a store by hand, in place of its goroutines.
type simulation struct {
	*testing.T
	*rand.Rand
	seed    int
	disk    *simDisk
	store   *Store
	streams []*stream
	now     time.Time
	flush   time.Duration
	crashes *int
}

func TestEveryCrashRecoversToACleanRun(t *testing.T) {
	contents := blanks(t)
	crashes := 0
	for seed := range *simulations {
		r := rand.New(rand.NewPCG(uint64(seed), 8))
		sim := &simulation{T: t, Rand: r, seed: seed, disk: &simDisk{Rand: r, files: map[string]*simFile{}}, crashes: &crashes}
		sim.flush = []time.Duration{0, 0, 20 * time.Second}[r.IntN(3)]

		for i := range 3 {
			s := &stream{path: fmt.Sprintf("/data/%d.rrd", i), blank: contents[i%2]}
			sim.disk.put(s.path, uint64(i+1), bytes.Clone(s.blank))
			sim.streams = append(sim.streams, s)
		}

		for range 4 {
			sim.liveAndCrash()
		}
	}

	t.Logf("%d crashes in %d simulations", crashes, *simulations)
}

// openOn recovers a store.
func (sim *simulation) openOn(d *simDisk) *Store {
	s := newStore(d, "/data", Options{Flush: sim.flush, Now: func() time.Time { return sim.now }})

	if err := s.recover(); err != nil && !errors.Is(err, syscall.ENOSPC) {
		sim.Fatalf("seed %d: %v", sim.seed, err)
	}

	return s
}

// crashDuring runs work until the disk has been changed a random number of
// times, and returns the disk as a crash at that instant leaves it.
func (sim *simulation) crashDuring(d *simDisk, most int, powerCut bool, work func()) (after *simDisk) {
	countdown := sim.IntN(most)
	d.beforeChange = func() {
		countdown--
		if countdown == -1 {
			after = d.crash(powerCut)
		}
	}

	work()

	if after == nil {
		after = d.crash(powerCut)
	}

	*sim.crashes++

	return after
}

// liveAndCrash runs a store until a crash at a random instant, recovers it, and
// checks each file against what had been promised at that instant.
func (sim *simulation) liveAndCrash() {
	sim.store = sim.openOn(sim.disk)
	sim.disk.faults = []int{0, 0, 10, 60}[sim.IntN(4)]

	powerCut := sim.IntN(4) > 0
	var promised []stream
	countdown := sim.IntN(500)
	running := sim.disk

	running.beforeChange = func() {
		countdown--
		if countdown == -1 {
			sim.disk = running.crash(powerCut)
			for _, s := range sim.streams {
				promised = append(promised, *s)
			}
		}
	}

	for promised == nil {
		sim.act()
	}

	*sim.crashes++

	// Recovery is itself cut short, on a disk that may be failing too.
	for range sim.IntN(3) {
		again := sim.IntN(2) == 0
		d := sim.disk
		d.faults = []int{0, 8}[sim.IntN(2)]
		sim.disk = sim.crashDuring(d, 25, again, func() { sim.openOn(d) })
		powerCut = powerCut || again
	}

	sim.openOn(sim.disk)

	for i := range promised {
		if !powerCut {
			promised[i].synced = len(promised[i].acknowledged)
		}
		*sim.streams[i] = sim.judge(promised[i])
	}

	// Recovery ends with everything on the disk.
	sim.disk = sim.disk.crash(true)
}

// act does one random thing that a sender or one of the goroutines might do.
func (sim *simulation) act() {
	sim.now = sim.now.Add(time.Second)
	s := sim.streams[sim.IntN(len(sim.streams))]
	switch n := sim.IntN(100); {
	case n < 55:
		sim.update(s)
	case n < 72:
		if sim.store.wal.commit() == nil {
			for _, s := range sim.streams {
				s.synced = len(s.acknowledged)
			}
		}
	case n < 90:
		sim.store.writeDueFiles()
	case n < 93:
		_ = sim.store.Flush(sim.Context(), s.path)
	case n < 96:
		_ = sim.store.Suspend(s.path, sim.IntN(3) == 0)
	default:
		_ = sim.store.checkpoint()
	}
}

func (sim *simulation) update(s *stream) {
	last := at(0)
	if len(s.acknowledged) > 0 {
		last = s.acknowledged[len(s.acknowledged)-1].Time
	}

	s.doubtful = nil
	for range 1 + sim.IntN(4) {
		last = last.Add(time.Duration(7+sim.IntN(7)) * time.Second)
		s.doubtful = append(s.doubtful, rrd.Sample{Time: last, Values: []rrd.Value{rrd.Uint(uint64(last.Unix()) * 7), rrd.Float(sim.Float64())}})
	}

	switch err := sim.store.Update(sim.Context(), s.path, rrd.Batch{Samples: s.doubtful}); {
	case err == nil:
		s.acknowledged = append(slices.Clip(s.acknowledged), s.doubtful...)
		s.doubtful = nil
	case !errors.Is(err, syscall.ENOSPC):
		sim.Fatalf("seed %d: %v", sim.seed, err)
	}
}

// judge finds the prefix of the samples that the file holds, and compares the
// file, byte for byte, with a clean run of it.
func (sim *simulation) judge(s stream) stream {
	got := sim.disk.files[s.path]
	file, err := rrd.Load(got, int64(len(got.content)), s.path, rrd.Options{})
	if err != nil {
		sim.Fatalf("seed %d: %v", sim.seed, err)
	}

	all := slices.Concat(s.acknowledged, s.doubtful)
	last := slices.IndexFunc(all, func(sample rrd.Sample) bool { return sample.Time.Equal(file.LastUpdate()) })
	prefix := all[:last+1]
	if len(prefix) < s.synced {
		sim.Fatalf("seed %d: %s has %d samples, but %d were promised", sim.seed, s.path, len(prefix), s.synced)
	}

	clean := (&simDisk{files: map[string]*simFile{}}).put("clean", 1, bytes.Clone(s.blank))
	file, err = rrd.Load(clean, int64(len(s.blank)), "clean", rrd.Options{})
	check(sim, errors.Join(err, file.Update(rrd.Batch{Samples: prefix})))

	if !bytes.Equal(got.content, clean.content) {
		sim.Fatalf("seed %d: %s differs from a clean run of its %d samples", sim.seed, s.path, len(prefix))
	}

	return stream{path: s.path, blank: s.blank, acknowledged: prefix, synced: len(prefix)}
}
