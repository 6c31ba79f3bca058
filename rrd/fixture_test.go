package rrd

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// epoch is a multiple of every resolution in these tests.
const epoch = 1_000_080_000

func at(seconds int) time.Time { return time.Unix(epoch+int64(seconds), 0) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

// gauges is a schema of ten-second steps with one source for each name.
func gauges(names string, archives ...Archive) Schema {
	schema := Schema{Step: 10 * time.Second, Archives: archives}
	for name := range strings.FieldsSeq(names) {
		schema.Sources = append(schema.Sources, Source{Name: name, Type: Gauge})
	}

	return schema
}

func plain(cf CF, steps, rows int) Archive {
	return Archive{CF: cf, Steps: steps, Rows: rows, XFF: 0.5}
}

// database is a file of a test. It is verified when the test ends.
type database struct {
	testing.TB
	path string
}

func newDatabase(t testing.TB, schema Schema) database {
	t.Helper()

	d := database{t, filepath.Join(t.TempDir(), "a.rrd")}
	check(t, Create(d.path, schema, CreateOptions{Start: at(0)}))

	t.Cleanup(func() {
		for _, finding := range d.findings() {
			if finding.Fault {
				t.Error(finding.Text)
			}
		}
	})

	return d
}

func (d database) with(writing bool, use func(*File) error) {
	d.Helper()
	file, err := open(d.path, Options{}, writing)
	check(d, err)
	defer file.Close()

	check(d, use(file))
}

func (d database) findings() (findings []Finding) {
	d.with(false, func(f *File) (err error) {
		findings, err = f.Verify(time.Now())
		return err
	})

	return findings
}

func (d database) info() (info *Info) {
	d.with(false, func(f *File) error {
		info = f.Info()
		return nil
	})

	return info
}

func (d database) update(samples ...Sample) {
	d.Helper()
	d.with(true, func(f *File) error { return f.Update(Batch{Samples: samples}) })
}

// feed stores values for all sources in the next steps.
func (d database) feed(values ...float64) {
	d.Helper()
	info := d.info()
	var samples []Sample

	for i, value := range values {
		sample := Sample{Time: info.LastUpdate.Add(time.Duration(i+1) * info.Step)}
		for _, source := range info.Sources {
			if source.Type != Compute {
				sample.Values = append(sample.Values, Float(value))
			}
		}

		samples = append(samples, sample)
	}

	d.update(samples...)
}

// column returns a whole archive, by its index from 0.
func (d database) column(archive int, source string) (values []float64) {
	d.Helper()

	d.with(false, func(f *File) error {
		from, to := f.Info().Span(archive)
		series, err := f.Fetch(Query{From: from, To: to}.WithArchive(archive))
		if err == nil {
			values = series.Column(source)
		}

		return err
	})

	return values
}

func (d database) holds(archive int, source, want string) {
	d.Helper()
	if got := fmt.Sprintf("%.6g", d.column(archive, source)); got != "["+want+"]" {
		d.Errorf("archive %d of %s holds %s, want [%s]", archive, source, got, want)
	}
}

func (d database) dump() string {
	var text strings.Builder
	d.with(false, func(f *File) error { return f.Dump(&text, DumpOptions{Zone: time.UTC}) })
	return text.String()
}
