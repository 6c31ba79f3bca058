package cluster

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/rrd"
)

// plainFiles has no journal, and fails as many updates as it is told to.
type plainFiles struct {
	store.Store
	failures, commits int
}

func (f *plainFiles) Commit() error {
	f.commits++
	return nil
}

func (f *plainFiles) Update(ctx context.Context, name string, batch rrd.Batch) error {
	if f.failures > 0 {
		f.failures--
		return syscall.ENOSPC
	}

	return f.Store.Update(ctx, name, batch)
}

func newReplica(t *testing.T, dir string, files Files) *replica {
	r, err := openReplica(t.Context(), Options{Settings: Settings{Lease: time.Millisecond}, Data: dir, Files: files, Log: quiet, Now: time.Now})
	check(t, err)
	return r
}

func plainReplica(t *testing.T) (*replica, *plainFiles) {
	dir := t.TempDir()
	check(t, os.Mkdir(filepath.Join(dir, ".rondo"), 0o755))
	files := &plainFiles{Store: store.NewDir(dir, rrd.Options{Root: dir})}
	return newReplica(t, dir, files), files
}

func feed(t *testing.T, r *replica, records ...record) {
	t.Helper()

	var encoded [][]byte
	for _, rec := range records {
		encoded = append(encoded, rec.encode())
	}

	check(t, r.apply(t.Context(), streamMessage{data: encodeMessage("p", encoded), at: cursor{Seq: r.cursor().Seq + 1}}))
}

func ensureOf(name string, schema rrd.Schema) record {
	return record{kind: kindEnsure, name: name, body: toJSON(definitionOf(schema, timeZero))}
}

// reading is a sample of a.rrd whose writer's last one was at after; -1 is not known.
func reading(after, seconds float64, values ...string) record {
	u := update{Batch: batchOf(seconds, values...)}
	if after >= 0 {
		u.previous = at(after).UnixMicro()
	}

	return record{kind: kindUpdate, name: "a.rrd", body: u.encode()}
}

func TestTwoPollersNeverMakeARateTogether(t *testing.T) {
	u := math.NaN()
	for name, c := range map[string]struct {
		kind    rrd.SourceType
		records []record
		want    []float64 // of the rows that end at 30, 40 and 50
	}{
		"one poller": {rrd.Counter, []record{reading(20, 30, "300"), reading(30, 40, "400"), reading(40, 50, "500")}, []float64{10, 10, 10}},
		"duplicates and a late spool": {rrd.Counter, []record{
			reading(20, 30, "300"), reading(20, 30, "300"), reading(30, 40, "400"), reading(15, 25, "250"), reading(25, 35, "350"), reading(40, 50, "500"),
		}, []float64{10, 10, 10}},
		"a second poll of one interval, read sooner and stamped later": {rrd.Counter, []record{
			reading(20, 30, "300"), reading(20.1, 30.1, "299"), reading(30, 40, "400"), reading(30.1, 40.1, "399"), reading(40, 50, "500"),
		}, []float64{10, 10, 10}},
		"a restart whose sample was lost": {rrd.Counter, []record{reading(20, 30, "300"), reading(35, 40, "50"), reading(40, 50, "150")}, []float64{10, u, 10}},
		"a poller that could not ask":     {rrd.Counter, []record{reading(-1, 30, "9000"), reading(30, 40, "9100"), reading(40, 50, "9200")}, []float64{u, 10, 10}},
		"amounts count once": {rrd.Absolute, []record{
			reading(20, 30, "100"), reading(20.1, 30.1, "100"), reading(25, 40, "150"), reading(40, 50, "100"),
		}, []float64{10, u, 10}},
		"gauges need no chain": {rrd.Gauge, []record{reading(-1, 30, "1"), reading(5, 40, "2"), reading(-1, 50, "3")}, []float64{1, 2, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			r, files := plainReplica(t)
			feed(t, r, ensureOf("a.rrd", schemaOf(c.kind)), reading(0, 10, "100"), reading(10, 20, "200"))
			feed(t, r, c.records...)
			series, err := files.Fetch(t.Context(), "a.rrd", rrd.Query{CF: rrd.Average, From: at(20), To: at(50)})
			check(t, err)

			if diff := cmp.Diff(c.want, series.Values, cmpopts.EquateNaNs(), cmpopts.EquateApprox(1e-6, 0)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

// randomStream has two writers at odds, samples that are refused until a
// definition comes, migrations, and tunes that must not happen twice.
func randomStream(t *testing.T, random *rand.Rand) (messages [][]record) {
	model, files := plainReplica(t)
	schema := schemaOf(rrd.Counter, rrd.Gauge)
	last := [2]float64{}

	schema.Archives = append(schema.Archives,
		rrd.Archive{CF: rrd.HWPredict, Rows: 50, Period: 7, Alpha: 0.1, Beta: 0.1, Link: 3},
		rrd.Archive{CF: rrd.Seasonal, Rows: 7, Gamma: 0.1, Link: 2, Smoothing: new(0.5)})

	for now := 10.0; now < 1000; {
		var message []record
		for range 1 + random.IntN(4) {
			now += random.Float64() * 12
			writer := random.IntN(8) / 7
			u := update{
				previous: at(last[writer]).UnixMicro(),
				Batch:    batchOf(now-float64(writer*random.IntN(20)), fmt.Sprint(int(now*100)), fmt.Sprint(random.IntN(9))),
			}
			u.Sources = []string{"s0", fmt.Sprint("s", 1+random.IntN(6)/5)}
			last[writer] = u.Samples[0].Time.Sub(timeZero).Seconds()
			rec := record{kind: kindUpdate, name: "a.rrd", body: u.encode()}

			switch info, err := files.Info(t.Context(), "a.rrd"); random.IntN(25) {
			case 0, 1:
				schema.Sources[1].Heartbeat = time.Duration(5+random.IntN(10)) * time.Second
				rec = ensureOf("a.rrd", schema)
			case 2:
				schema.Sources = schemaOf(rrd.Counter, rrd.Gauge, rrd.Gauge).Sources
				rec = ensureOf("a.rrd", schema)
			case 3:
				if err == nil && now > 700 {
					rec = record{kind: kindTune, name: "a.rrd", body: toJSON(definition{Words: []string{"RRA#0:+3"}, Fingerprint: fingerprint(info.Schema)})}
				}
			}

			feed(t, model, rec)
			message = append(message, rec)
		}

		messages = append(messages, message)
	}

	return messages
}

// A crash leaves the files ahead of the saved position by any amount.
func TestStoreNodesEndEqualWhereverOneCrashes(t *testing.T) {
	t.Parallel()

	for seed := range uint64(4) {
		random := rand.New(rand.NewPCG(seed, 1))
		messages := randomStream(t, random)
		steady, files := plainReplica(t)

		for _, message := range messages {
			feed(t, steady, message...)
		}

		dir := t.TempDir()
		held, err := journal.Open(dir, journal.Options{RRD: rrd.Options{Root: dir}, Flush: time.Hour})
		check(t, err)
		crashing := newReplica(t, dir, held)

		for int(crashing.cursor().Seq) < len(messages) {
			feed(t, crashing, messages[crashing.cursor().Seq]...)

			switch random.IntN(8) {
			case 0:
				check(t, crashing.commit())
			case 1:
				crashing = newReplica(t, dir, held)
			}
		}

		if diff := cmp.Diff(dumpAll(t, files), dumpAll(t, held)); diff != "" || steady.samplesStored.Load() < 20 {
			t.Errorf("seed %d, with %d samples stored: %s", seed, steady.samplesStored.Load(), diff)
		}

		check(t, held.Close())
	}
}

func TestAFullDiskLosesNothing(t *testing.T) {
	r, files := plainReplica(t)
	files.failures = 5
	feed(t, r, ensureOf("a.rrd", schemaOf(rrd.Gauge)), reading(0, 10, "1"), reading(10, 20, "2"))

	if r.samplesStored.Load() != 2 || r.recordsRefused.Load() != 0 || r.storeProblem.String() != "" {
		t.Errorf("%d stored, %d refused, stalled by %q", r.samplesStored.Load(), r.recordsRefused.Load(), &r.storeProblem)
	}
}

func TestThePositionIsSavedOnlyBehindACommit(t *testing.T) {
	r, files := plainReplica(t)
	feed(t, r, ensureOf("a.rrd", schemaOf(rrd.Gauge)), reading(0, 10, "1"))
	commits := files.commits
	dir := files.Path(".")

	if again := newReplica(t, dir, files); again.cursor().Seq != 0 {
		t.Errorf("the position is %d before any commit", again.cursor().Seq)
	}

	check(t, r.commit())

	if again := newReplica(t, dir, files); again.cursor().Seq != 1 || files.commits != commits+1 {
		t.Errorf("the position is %d after %d commits", again.cursor().Seq, files.commits-commits)
	}

	check(t, os.WriteFile(store.PositionFile(dir), []byte(`{"version":2}`), 0o644))
	_, err := openReplica(t.Context(), Options{Data: dir, Files: files})
	wantError(t, err, "later version")
}

func TestWhatAStoreNodeCannotTake(t *testing.T) {
	r, files := plainReplica(t)
	for _, name := range []string{"../a.rrd", filepath.Join(t.TempDir(), "a.rrd"), ".rondo/a.rrd", ""} {
		feed(t, r, ensureOf(name, schemaOf(rrd.Gauge)))
	}

	feed(t, r, record{kind: kindEnsure, name: "a.rrd", body: []byte("{}")}, record{kind: kindUpdate, name: "a.rrd", body: []byte{0xff}})

	if r.recordsRefused.Load() != 6 || dumpAll(t, files) != "" {
		t.Errorf("%d of 6 were refused", r.recordsRefused.Load())
	}

	wantError(t, r.apply(t.Context(), streamMessage{data: []byte{version + 1}, at: cursor{Seq: 6}}), "later version")
	check(t, r.apply(t.Context(), streamMessage{data: encodeMessage("p", nil), at: cursor{Seq: 9}}))

	if p := r.position(); p.Seq != 9 || p.Missed != 3 {
		t.Errorf("after a hole of three messages: %+v", p)
	}
}

func FuzzDecode(f *testing.F) {
	info, _ := rrd.Describe(schemaOf(rrd.Counter), timeZero)
	header, _ := info.MarshalBinary()
	f.Add(header)
	f.Add(encodeMessage("p", [][]byte{reading(0, 10, "1", "U").encode()}))
	f.Add(encodeSeries(&rrd.Series{Names: []string{"a"}, Values: []float64{1}}))

	f.Fuzz(func(t *testing.T, data []byte) {
		_, records, _ := decodeMessage(data)
		for _, r := range records {
			if u, err := decodeUpdate(r.body); err == nil {
				if again, err := decodeUpdate(u.encode()); err != nil || len(again.Samples) != len(u.Samples) {
					t.Errorf("an update does not survive the way: %v", err)
				}
			}
		}

		_, _ = decodeSeries(data)
		_, _ = decodeStateChange(data)
		_, _ = decodeJobList(data)
		_ = new(rrd.Info).UnmarshalBinary(data)
		splitFrames(data, 100)
		parseOrigin(string(data))
	})
}
