package cluster

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// modelStream is a stream in memory, on a clock that the test sets.
type modelStream struct {
	id       string
	now      time.Time
	messages []streamMessage // one that has no data is lost, but keeps its number
}

func (m *modelStream) publish(from origin, records ...record) {
	var encoded [][]byte
	for _, rec := range records {
		encoded = append(encoded, rec.encode())
	}

	m.now = m.now.Add(time.Second)

	m.messages = append(m.messages, streamMessage{
		data:   encodeMessage("p", encoded),
		origin: from,
		at:     cursor{Stream: m.id, Seq: uint64(len(m.messages) + 1), Time: m.now.UnixNano()},
	})
}

// readBy does what a follower does.
func (m *modelStream) readBy(t *testing.T, r *replica) {
	t.Helper()

	get := func(_ context.Context, seq uint64) (streamMessage, bool, error) {
		return m.messages[seq-1], m.messages[seq-1].data != nil, nil
	}

	check(t, r.resume(t.Context(), storedStream{id: m.id, firstSeq: 1, lastSeq: uint64(len(m.messages)), get: get}))

	for _, message := range m.messages[r.cursor().Seq:] {
		if message.data != nil {
			check(t, r.apply(t.Context(), message))
		}
	}

	check(t, r.commit())
}

// ensureLog has no files. It lists the databases that it is asked to make, so that
// a record which is applied twice shows.
type ensureLog struct {
	Files
	names []string
}

func (l *ensureLog) Commit() error { return nil }

func (l *ensureLog) Ensure(_ context.Context, name string, _ rrd.Schema, _ time.Time) error {
	l.names = append(l.names, name)
	return nil
}

func loggingReplica(t *testing.T) (r *replica, log *ensureLog, restart func() *replica) {
	_, files := plainReplica(t)
	log = &ensureLog{Files: files}
	restart = func() *replica { return newReplica(t, files.Path("."), log) }

	return restart(), log, restart
}

func named(names ...string) []record {
	var records []record
	for _, name := range names {
		records = append(records, ensureOf(name, schemaOf(rrd.Gauge)))
	}

	return records
}

func (l *ensureLog) want(t *testing.T, names ...string) {
	t.Helper()

	if diff := cmp.Diff(names, l.names); diff != "" {
		t.Fatal(diff)
	}
}

func TestEachRecordIsAppliedOnceWhateverNATSLoses(t *testing.T) {
	t.Parallel()

	for seed := range uint64(24) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			applyThroughLosses(t, rand.New(rand.NewPCG(seed, 2)), seed%3 != 0)
		})
	}
}

// applyThroughLosses has a writer with origins, or else one of the first release.
// That one sends nothing twice, and needs a clock that never goes back.
func applyThroughLosses(t *testing.T, random *rand.Rand, withOrigins bool) {
	r, log, restart := loggingReplica(t)
	stream := &modelStream{id: "first", now: timeZero}

	var written []string

	next := origin{segment: 1}
	var segment []record
	var repeatLast func()

	write := func() {
		for range 1 + random.IntN(3) {
			written = append(written, fmt.Sprint(len(written), ".rrd"))
			segment = append(segment, named(written[len(written)-1])...)
		}

		next.batched++
		from := next
		records := segment[next.first:]
		next.first = len(segment)

		if !withOrigins {
			from = origin{}
		}

		repeatLast = func() { stream.publish(from, records...) }
		repeatLast()
	}

	write()

	for round := range 20 {
		stream.readBy(t, r)
		log.want(t, written...)

		kept := max(0, len(stream.messages)-random.IntN(6))

		switch random.IntN(5) {
		case 0, 1:
			stream.messages = stream.messages[:kept]
		case 2:
			clear(stream.messages[kept:])
		case 3:
			stream = &modelStream{id: fmt.Sprint(round), now: stream.now}
		}

		if withOrigins {
			stream.now = stream.now.Add(-time.Duration(random.IntN(20_000)) * time.Millisecond)

			switch random.IntN(3) {
			case 0: // the confirmation was lost
				repeatLast()
			case 1: // the writer has crashed, and has lost its place in the spool
				first := random.IntN(len(segment))
				stream.publish(origin{segment: next.segment, first: first}, segment[first:]...)

				next = origin{segment: next.segment + 1, batched: next.batched}
				segment = nil
				write()
			}
		}

		for range random.IntN(8) {
			write()
		}

		if random.IntN(2) == 0 {
			r = restart()
		}
	}

	if missed := r.position().Missed; missed > 0 {
		t.Errorf("%d messages count as missed", missed)
	}
}

func TestAPositionOfTheFirstReleaseOutlivesAPowerCut(t *testing.T) {
	_, log, restart := loggingReplica(t)
	stream := &modelStream{id: "s", now: timeZero}

	for i, name := range []string{"a", "b", "c", "d"} {
		stream.publish(origin{segment: 7, first: i, batched: int64(1 + i)}, named(name)...)
	}

	released := fmt.Sprintf(`{"version":1,"stream":"s","seq":4,"time":%d}`, stream.now.UnixNano())
	check(t, os.WriteFile(store.PositionFile(log.Path(".")), []byte(released), 0o644))

	stream.messages = stream.messages[:2]
	for i, name := range []string{"e", "f", "g"} {
		stream.publish(origin{segment: 7, first: 4 + i, batched: int64(5 + i)}, named(name)...)
	}

	stream.readBy(t, restart())
	log.want(t, "e", "f", "g")
}

func TestAMessageThatReplacesAHalfAppliedOneIsAppliedWhole(t *testing.T) {
	r, log, restart := loggingReplica(t)
	stream := &modelStream{id: "s", now: timeZero}
	stream.publish(origin{}, named("a")...)
	stream.readBy(t, r)

	r.setRecordsApplied(1)
	r.history.PartialTime = stream.now.UnixNano() + 1
	check(t, r.commit())

	stream.publish(origin{}, named("b", "c")...)
	stream.readBy(t, restart())
	log.want(t, "a", "b", "c")
}

func TestAStreamThatComesBackIsNotAppliedAgain(t *testing.T) {
	r, log, restart := loggingReplica(t)
	first := &modelStream{id: "first", now: timeZero}
	first.publish(origin{}, named("a")...)
	first.readBy(t, r)

	second := &modelStream{id: "second", now: at(100)}
	second.publish(origin{}, named("b")...)
	second.readBy(t, r)

	first.publish(origin{}, named("c")...)
	first.readBy(t, restart())
	log.want(t, "a", "b", "c")
}

func TestADefinitionWithoutAnOriginIsKnownByItsID(t *testing.T) {
	r, log, restart := loggingReplica(t)
	stream := &modelStream{id: "s", now: timeZero}

	for _, id := range []string{"x", "y", "x"} {
		stream.publish(origin{}, record{kind: kindEnsure, name: id, body: toJSON(definition{ID: id})})
		stream.readBy(t, r)
		r = restart()
	}

	log.want(t, "x", "y")
}

func TestAWriterThatIsSetBackToASnapshotLosesNothing(t *testing.T) {
	r, log, _ := loggingReplica(t)
	stream := &modelStream{id: "s", now: timeZero}
	stream.publish(origin{segment: 7, first: 0, batched: 1}, named("a", "b", "c")...)
	stream.publish(origin{segment: 7, first: 1, batched: 2}, named("d")...)
	stream.readBy(t, r)

	log.want(t, "a", "b", "c", "d")
}

func TestALossFromBeforeTheRememberedSegmentsRepeatsNothing(t *testing.T) {
	r, log, _ := loggingReplica(t)
	stream := &modelStream{id: "s", now: timeZero}

	for i := range 2 * maxSegmentsPerWriter {
		stream.publish(origin{segment: uint64(1 + i), batched: 1}, named(fmt.Sprint(i))...)
	}

	stream.readBy(t, r)
	before := slices.Clone(log.names)

	stream.messages = stream.messages[:5]
	stream.publish(origin{segment: 1000, batched: 1}, named("new")...)
	stream.readBy(t, r)
	log.want(t, append(before, "new")...)

	if kept := len(r.history.Applied.Segments["p"]); kept != maxSegmentsPerWriter {
		t.Errorf("%d segments are remembered", kept)
	}
}

func TestACrashDoesNotRepeatTunes(t *testing.T) {
	r, files := plainReplica(t)
	both := schemaOf(rrd.Gauge, rrd.Gauge)

	tune := func(of rrd.Schema, word string) record {
		described, err := rrd.Describe(of, timeZero)
		check(t, err)

		def := definition{Words: []string{word}, Fingerprint: fingerprint(described.Schema)}

		return record{kind: kindTune, name: "a.rrd", body: toJSON(def)}
	}

	records := []record{
		ensureOf("a.rrd", both),
		tune(both, "DEL:s1"),
		tune(schemaOf(rrd.Gauge), "DS:s1:GAUGE:3600:U:U"),
		reading(0, 10, "1", "2"),
	}

	feed(t, r, records...)
	before := dumpAll(t, files)

	if refused := r.recordsRefused.Load(); refused > 0 {
		t.Fatalf("%d records were refused", refused)
	}

	restarted := newReplica(t, files.Path("."), files)
	feed(t, restarted, records...)

	if refused := restarted.recordsRefused.Load(); refused > 0 {
		t.Errorf("%d tunes were tried again", refused)
	}

	if diff := cmp.Diff(before, dumpAll(t, files)); diff != "" {
		t.Error(diff)
	}
}

func TestANodeThatWasBehindLogsWhatNATSHasLost(t *testing.T) {
	r, log, _ := loggingReplica(t)

	var logged strings.Builder
	r.log = slog.New(slog.NewTextHandler(&logged, nil))

	stream := &modelStream{id: "s", now: timeZero}
	stream.publish(origin{segment: 7, first: 5, batched: 1}, named("a")...)
	stream.publish(origin{segment: 7, first: 6, batched: 2}, named("b")...)
	stream.readBy(t, r)

	if logged.Len() > 0 {
		t.Errorf("nothing is lost, but the log has %s", &logged)
	}

	stream.publish(origin{segment: 7, first: 10, batched: 4}, named("c")...)
	stream.readBy(t, r)
	log.want(t, "a", "b", "c")

	if !strings.Contains(logged.String(), "poller=p writes=3") {
		t.Errorf("the log has %q", &logged)
	}
}
