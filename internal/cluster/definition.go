package cluster

import (
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// definition is the body, as JSON, of a record that makes or changes a database.
type definition struct {
	// ID is for the writer to ask how it went.
	ID string `json:"id"`

	Start    int64         `json:"start,omitempty"` // microseconds
	Step     time.Duration `json:"step,omitempty"`
	Sources  []source      `json:"sources,omitempty"`
	Archives []rrd.Archive `json:"archives,omitempty"`

	Dump       []byte `json:"dump,omitempty"` // packed
	RangeCheck bool   `json:"range_check,omitempty"`

	// Words are those of a tune, which is only for a file that has this Shape.
	Words []string `json:"words,omitempty"`
	Shape string   `json:"shape,omitempty"`
}

// source has its limits as text, since JSON has no NaN and no infinity.
type source struct {
	Name      string         `json:"name"`
	Type      rrd.SourceType `json:"type"`
	Heartbeat time.Duration  `json:"heartbeat,omitempty"`
	Min       string         `json:"min"`
	Max       string         `json:"max"`
	Formula   string         `json:"formula,omitempty"`
}

func definitionOf(schema rrd.Schema, start time.Time) definition {
	d := definition{Start: start.UnixMicro(), Step: schema.Step, Archives: schema.Archives}
	text := func(limit rrd.Limit) string { return rrd.Float(limit.Float()).String() }
	for _, s := range schema.Sources {
		d.Sources = append(d.Sources, source{
			Name:      s.Name,
			Type:      s.Type,
			Heartbeat: s.Heartbeat,
			Min:       text(s.Min),
			Max:       text(s.Max),
			Formula:   s.Formula,
		})
	}

	return d
}

func (d definition) schema() rrd.Schema {
	schema := rrd.Schema{Step: d.Step, Archives: d.Archives}
	limit := func(text string) rrd.Limit { return rrd.LimitAt(rrd.Text(text).Float()) }
	for _, s := range d.Sources {
		schema.Sources = append(schema.Sources, rrd.Source{
			Name:      s.Name,
			Type:      s.Type,
			Heartbeat: s.Heartbeat,
			Min:       limit(s.Min),
			Max:       limit(s.Max),
			Formula:   s.Formula,
		})
	}

	return schema
}

// fingerprint differs for schemas that do. It is stored, so it must stay as it is.
func fingerprint(schema rrd.Schema) string {
	hash := sha256.New()
	fmt.Fprintln(hash, int64(schema.Step))

	for _, s := range schema.Sources {
		fmt.Fprintln(hash, s.Name, s.Type, int64(s.Heartbeat), s.Min.Float(), s.Max.Float(), s.Formula)
	}

	for _, a := range schema.Archives {
		fmt.Fprintln(hash, a.CF, a.Rows, a.Steps, a.XFF, a.Link, a.Alpha, a.Beta, a.Period, a.Gamma, a.Window, a.Threshold, a.DeltaPos, a.DeltaNeg)
		if a.Smoothing != nil {
			fmt.Fprintln(hash, *a.Smoothing)
		}
	}

	return fmt.Sprintf("%x", hash.Sum(nil)[:16])
}
