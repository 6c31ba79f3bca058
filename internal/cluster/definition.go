package cluster

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// definition is the body, as JSON, of a record that makes or changes a database.
type definition struct {
	// ID is random. The writer uses it to ask a store node for the outcome.
	ID string `json:"id"`

	// For kindEnsure and kindCreate.
	Start    int64              `json:"start,omitempty"` // microseconds
	Step     time.Duration      `json:"step,omitempty"`
	Sources  []sourceDefinition `json:"sources,omitempty"`
	Archives []rrd.Archive      `json:"archives,omitempty"`

	// For kindRestore.
	Dump       []byte `json:"dump,omitempty"` // compressed
	RangeCheck bool   `json:"range_check,omitempty"`

	// For kindTune: the command's words, and the schema that they are meant for.
	Words       []string `json:"words,omitempty"`
	Fingerprint string   `json:"shape,omitempty"`
}

// sourceDefinition is an rrd.Source with its limits as text, since JSON has no
// NaN and no infinity.
type sourceDefinition struct {
	Name      string         `json:"name"`
	Type      rrd.SourceType `json:"type"`
	Heartbeat time.Duration  `json:"heartbeat,omitempty"`
	Min       string         `json:"min"`
	Max       string         `json:"max"`
	Formula   string         `json:"formula,omitempty"`
}

func formatLimit(limit rrd.Limit) string { return rrd.Float(limit.Float()).String() }
func parseLimit(text string) rrd.Limit   { return rrd.LimitAt(rrd.Text(text).Float()) }

func definitionOf(schema rrd.Schema, start time.Time) definition {
	def := definition{Start: start.UnixMicro(), Step: schema.Step, Archives: schema.Archives}

	for _, source := range schema.Sources {
		def.Sources = append(def.Sources, sourceDefinition{
			Name:      source.Name,
			Type:      source.Type,
			Heartbeat: source.Heartbeat,
			Min:       formatLimit(source.Min),
			Max:       formatLimit(source.Max),
			Formula:   source.Formula,
		})
	}

	return def
}

func (def definition) schema() rrd.Schema {
	schema := rrd.Schema{Step: def.Step, Archives: def.Archives}

	for _, source := range def.Sources {
		schema.Sources = append(schema.Sources, rrd.Source{
			Name:      source.Name,
			Type:      source.Type,
			Heartbeat: source.Heartbeat,
			Min:       parseLimit(source.Min),
			Max:       parseLimit(source.Max),
			Formula:   source.Formula,
		})
	}

	return schema
}

// fingerprint is a hash of a schema. It is stored in the stream, so the way in
// which it is computed must never change.
func fingerprint(schema rrd.Schema) string {
	const length = 16 // bytes

	hash := sha256.New()
	fmt.Fprintln(hash, int64(schema.Step))

	for _, s := range schema.Sources {
		fmt.Fprintln(hash, s.Name, s.Type, int64(s.Heartbeat), s.Min.Float(), s.Max.Float(), s.Formula)
	}

	for _, a := range schema.Archives {
		fmt.Fprintln(hash, a.CF, a.Rows, a.Steps, a.XFF, a.Link,
			a.Alpha, a.Beta, a.Period, a.Gamma, a.Window, a.Threshold, a.DeltaPos, a.DeltaNeg)

		if a.Smoothing != nil {
			fmt.Fprintln(hash, *a.Smoothing)
		}
	}

	return fmt.Sprintf("%x", hash.Sum(nil)[:length])
}

// definitionID returns the ID in a record, or nothing if it is no definition.
func definitionID(rec record) string {
	if rec.kind == kindUpdate {
		return ""
	}

	var def definition
	_ = json.Unmarshal(rec.body, &def) // applying the record reports that

	return def.ID
}
