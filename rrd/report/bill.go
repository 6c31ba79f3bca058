package report

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// readContract checks the terms before any work is done.
func (r *Report) readContract() (err error) {
	q := r.request
	r.Quota, err = allowanceOf("quota", q.Quota, r.units.amount)
	if err != nil {
		return err
	}

	r.Commit, err = allowanceOf("committed rate", q.Commit, r.units.rate)
	if err != nil {
		return err
	}

	// A file may well hold errors and packets beside its octets.
	if combines := q.Method != Each || r.Quota != nil; combines && len(q.Sources) == 0 && len(r.Sources) > 2 {
		return fmt.Errorf("%s has the sources %s; name those that are billed", q.Files[0], strings.Join(r.Sources, ", "))
	}

	if r.Commit != nil && q.Method == Each {
		return errors.New("a committed rate is compared with one figure: choose the method larger, sum or max")
	}

	return nil
}

func allowanceOf(what, text string, u unit) (*Allowance, error) {
	if text == "" {
		return nil, nil
	}

	limit, err := u.parse(text)
	if err != nil {
		return nil, fmt.Errorf("the %s: %w", what, err)
	}

	return &Allowance{Limit: limit, Projected: math.NaN(), ProjectedOver: math.NaN()}, nil
}

// combine applies the method, and also returns the samples that it ranked.
func (r *Report) combine(series []Stats, samples [][]float64) (Billed, []float64) {
	billed := Billed{Method: r.request.Method}
	join, ok := map[Method]func(a, b float64) float64{Sum: addKnown, SampleMax: maxKnown}[billed.Method]
	if ok {
		merged := merge(samples, join)
		billed.Ranking = r.grid.rank(merged, r.grid.span, r.request.Percentile)
		return billed, merged
	}

	larger := 0
	for i, stats := range series {
		if stats.Percentile > series[larger].Percentile || math.IsNaN(series[larger].Percentile) {
			larger = i
		}
	}

	billed.Source = r.Sources[larger]
	billed.Ranking = series[larger].Ranking

	return billed, samples[larger]
}

func (r *Report) bill() {
	if r.request.Method != Each {
		billed, samples := r.combine(r.Summary, r.samples)
		r.Billed = &billed
		r.billed = samples
	}

	if r.Commit != nil {
		r.Commit.settle(r.Billed.Percentile, r.Billed.Percentile, r.running())
	}
	if r.Quota == nil {
		return
	}

	used := 0.0
	projected := math.NaN()
	for _, stats := range r.Summary {
		used, projected = used+stats.Total, addKnown(projected, stats.Projected)
	}

	r.Quota.settle(used, projected, r.running())
}

func (a *Allowance) settle(used, projected float64, running bool) {
	a.Used = used
	a.Over = max(0, used-a.Limit)

	if running {
		a.Projected = projected
		a.ProjectedOver = max(0, projected-a.Limit)
	}
}
