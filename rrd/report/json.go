package report

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"time"
)

// object is a JSON object that keeps the order of its members. NaN and the zero
// time are null, and other times are seconds since 1970.
type object []member

type member struct {
	name  string
	value any
}

func (o *object) add(name string, value any) { *o = append(*o, member{name: name, value: value}) }

func (o object) MarshalJSON() ([]byte, error) {
	text := bytes.NewBufferString("{")
	for i, m := range o {
		if i > 0 {
			text.WriteByte(',')
		}

		name, _ := json.Marshal(m.name) // a string always encodes

		value, err := json.Marshal(jsonValue(m.value))
		if err != nil {
			return nil, err
		}

		text.Write(name)
		text.WriteByte(':')
		text.Write(value)
	}

	return append(text.Bytes(), '}'), nil
}

func jsonValue(value any) any {
	switch v := value.(type) {
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
	case time.Time:
		if v.IsZero() {
			return nil
		}

		return v.Unix()
	}

	return value
}

func (r *Report) writeJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// MarshalJSON returns what the format JSON writes, without its indentation.
func (r *Report) MarshalJSON() ([]byte, error) {
	var o object
	o.add("from", r.Period.From)
	o.add("to", r.Period.To)
	o.add("summary", r.seriesJSON(r.Summary))
	o.add("rows", r.rowsJSON())
	o.add("files", r.filesJSON())

	if r.Billed != nil {
		o.add("billed", billedJSON(r.Billed))
	}
	if r.Quota != nil {
		o.add("quota", allowanceJSON(r.Quota))
	}
	if r.Commit != nil {
		o.add("commit", allowanceJSON(r.Commit))
	}

	o.add("through", r.Through)
	o.add("label", r.periodLabel())
	o.add("timezone", r.zoneName())
	o.add("unknown", r.request.Unknown)
	o.add("percent", r.request.Percentile)
	o.add("sample", r.grid.width)
	o.add("coarse", r.Coarse)
	o.add("notes", append([]string{}, r.Notes...)) // a list even if there are none

	if len(r.Warnings) > 0 {
		o.add("warnings", r.Warnings)
	}

	return o.MarshalJSON()
}

func (r *Report) rowsJSON() []object {
	rows := make([]object, len(r.Rows))
	for i, row := range r.Rows {
		o := &rows[i]
		o.add("from", row.From)
		o.add("to", row.To)
		o.add("series", r.seriesJSON(row.Series))
		o.add("label", r.rowLabel(row))
		o.add("coarse", row.Coarse)
	}

	return rows
}

func (r *Report) filesJSON() []object {
	files := make([]object, len(r.Files))
	for i, file := range r.Files {
		o := &files[i]
		o.add("name", file.Name)
		o.add("series", r.seriesJSON(file.Series))
		o.add("score", file.Score)
	}

	return files
}

// seriesJSON has a member for each source.
func (r *Report) seriesJSON(series []Stats) object {
	var bySource object
	for i, s := range series {
		var o object
		o.add("total", s.Total)
		o.add("average", s.Average)
		o.add("max", s.Max)
		o.add("max_time", s.MaxTime)
		o.addRanking(s.Ranking)
		o.add("coverage", s.Coverage)

		if !math.IsNaN(s.Projected) {
			o.add("projected", s.Projected)
		}

		bySource.add(r.Sources[i], o)
	}

	return bySource
}

func (o *object) addRanking(ranking Ranking) {
	o.add("percentile", ranking.Percentile)
	o.add("percentile_time", ranking.PercentileTime)
	o.add("samples", ranking.Samples)
	o.add("rank", ranking.Rank)
}

func billedJSON(b *Billed) object {
	var o object
	o.add("method", b.Method)
	o.addRanking(b.Ranking)

	if b.Source != "" {
		o.add("source", b.Source)
	}

	return o
}

func allowanceJSON(a *Allowance) object {
	var o object
	o.add("limit", a.Limit)
	o.add("used", a.Used)
	o.add("over", a.Over)
	o.add("projected", a.Projected)
	o.add("projected_over", a.ProjectedOver)

	return o
}
