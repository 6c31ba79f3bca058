package report

import (
	"bytes"
	"context"
	"math"
	"path/filepath"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/keep"
	"github.com/rondo-rrd/rondo/rrd"
)

const (
	hour = 3600
	day  = 24 * hour
	// october is 1 October 2026, 00:00 UTC.
	october = 1790812800
)

var nan = math.NaN()

// failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(string, ...any)
}

// data is a folder of databases.
type data struct {
	t failer
	*store.Dir
}

func newData(t testing.TB) data { return data{t, store.NewDir(t.TempDir(), rrd.Options{})} }

func (d data) must(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatalf("%v", err)
	}
}

func (d data) create(name string, step int64, spec string, start int64, sources ...rrd.Source) {
	d.t.Helper()
	schema := rrd.Schema{Step: time.Duration(step) * time.Second, Sources: sources}
	var err error
	schema.Archives, err = keep.Archives(schema.Step, spec, false)
	d.must(err)
	d.must(rrd.Create(filepath.Clean(d.Path(name)), schema, rrd.CreateOptions{Start: time.Unix(start, 0)}))
}

// port makes a file whose rx and tx have the given rates in each step up to end.
func (d data) port(name string, step int64, spec string, start, end int64, rates func(i int) (rx, tx float64)) {
	d.t.Helper()
	d.create(name, step, spec, start, rrd.Source{Name: "rx", Type: rrd.Gauge}, rrd.Source{Name: "tx", Type: rrd.Gauge})
	var samples []rrd.Sample

	for t := start + step; t <= end; t += step {
		rx, tx := rates(len(samples))
		samples = append(samples, rrd.Sample{Time: time.Unix(t, 0), Values: []rrd.Value{rrd.Float(rx), rrd.Float(tx)}})
	}

	d.must(d.Update(context.Background(), name, rrd.Batch{Samples: samples}))
}

// listed makes a port from its five-minute rates, starting in October.
func (d data) listed(name string, rx, tx []float64) {
	d.t.Helper()
	d.port(name, 300, "5m:2d", october, october+300*int64(len(rx)), func(i int) (float64, float64) { return rx[i], tx[i] })
}

func (d data) report(request Request) *Report {
	d.t.Helper()

	if request.Files == nil {
		request.Files = []string{"port.rrd"}
	}
	if request.Now.IsZero() {
		request.Now = time.Unix(4e9, 0)
	}

	r, err := Compute(context.Background(), d, request)
	d.must(err)

	return r
}

func (d data) write(r *Report, format Format) string {
	d.t.Helper()
	var out bytes.Buffer
	d.must(r.Write(&out, format))
	return out.String()
}

// between returns a period in UTC.
func between(from, to int64) Period {
	return Period{From: time.Unix(from, 0).UTC(), To: time.Unix(to, 0).UTC()}
}

func zone(t failer, name string) *time.Location {
	t.Helper()

	location, err := time.LoadLocation(name)
	if err != nil {
		t.Fatalf("%v", err)
	}

	return location
}

func near(t failer, what string, got, want float64) {
	t.Helper()
	if math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-9*math.Abs(want) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}
