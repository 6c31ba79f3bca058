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

func (o object) MarshalJSON() ([]byte, error) {
	text := bytes.NewBufferString("{")
	for i, m := range o {
		if i > 0 {
			text.WriteByte(',')
		}

		name, _ := json.Marshal(m.name)

		value, err := json.Marshal(jsonValue(m.value))
		if err != nil {
			return nil, err
		}

		text.Write(append(append(name, ':'), value...))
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
	rows := []object{}
	files := []object{}

	for _, row := range r.Rows {
		rows = append(rows, object{
			{"from", row.From}, {"to", row.To}, {"series", r.seriesJSON(row.Series)}, {"label", r.rowLabel(row)}, {"coarse", row.Coarse},
		})
	}

	for _, file := range r.Files {
		files = append(files, object{{"name", file.Name}, {"series", r.seriesJSON(file.Series)}, {"score", file.Score}})
	}

	all := object{
		{"from", r.Period.From}, {"to", r.Period.To}, {"summary", r.seriesJSON(r.Summary)}, {"rows", rows}, {"files", files},
	}

	if b := r.Billed; b != nil {
		billed := append(object{{"method", b.Method}}, b.members()...)
		if b.Source != "" {
			billed = append(billed, member{name: "source", value: b.Source})
		}

		all = append(all, member{name: "billed", value: billed})
	}

	all = r.Commit.appendTo(r.Quota.appendTo(all, "quota"), "commit")

	return append(all, object{
		{"through", r.Through}, {"label", r.periodLabel()}, {"timezone", r.zoneName()}, {"unknown", r.request.Unknown},
		{"percent", r.request.Percentile}, {"sample", r.grid.width}, {"coarse", r.Coarse}, {"notes", append([]string{}, r.Notes...)},
	}...).MarshalJSON()
}

func (r *Report) seriesJSON(series []Stats) (bySource object) {
	for i, s := range series {
		stats := object{{"total", s.Total}, {"average", s.Average}, {"max", s.Max}, {"max_time", s.MaxTime}}
		stats = append(append(stats, s.members()...), member{name: "coverage", value: s.Coverage})
		if !math.IsNaN(s.Projected) {
			stats = append(stats, member{name: "projected", value: s.Projected})
		}

		bySource = append(bySource, member{name: r.Sources[i], value: stats})
	}

	return bySource
}

func (k Ranking) members() object {
	return object{{"percentile", k.Percentile}, {"percentile_time", k.PercentileTime}, {"samples", k.Samples}, {"rank", k.Rank}}
}

func (a *Allowance) appendTo(o object, name string) object {
	if a == nil {
		return o
	}

	return append(o, member{name: name, value: object{
		{"limit", a.Limit}, {"used", a.Used}, {"over", a.Over}, {"projected", a.Projected}, {"projected_over", a.ProjectedOver},
	}})
}
