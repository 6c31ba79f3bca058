package report

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// readContract reads the quota and the committed rate, before any work is done.
func (r *Report) readContract() (err error) {
	request := &r.request

	r.Quota, err = allowanceOf("quota", request.Quota, r.units.amount)
	if err != nil {
		return err
	}

	r.Commit, err = allowanceOf("committed rate", request.Commit, r.units.rate)
	if err != nil {
		return err
	}

	// A file may well hold errors and packets beside its octets, which must not be billed.
	combinesSources := request.Method != Each || r.Quota != nil
	if combinesSources && len(request.Sources) == 0 && len(r.Sources) > 2 {
		return fmt.Errorf("%s has the sources %s; name those that are billed", request.Files[0], strings.Join(r.Sources, ", "))
	}

	if r.Commit != nil && request.Method == Each {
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

// applyMethod returns the one rate that the sources come to, and the samples
// that were ranked for it. It takes the method Each as Larger.
func (r *Report) applyMethod(series []Stats, samples [][]float64) (Billed, []float64) {
	billed := Billed{Method: r.request.Method}

	if billed.Method.mergesSamples() {
		join := addKnown
		if billed.Method == SampleMax {
			join = maxKnown
		}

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

// mergesSamples reports whether the method ranks samples that no one source has.
func (m Method) mergesSamples() bool { return m == Sum || m == SampleMax }

// applyContract finds the billed rate, and compares use with the quota and the commitment.
func (r *Report) applyContract() {
	if r.request.Method != Each {
		billed, samples := r.applyMethod(r.Summary, r.samples)
		r.Billed = &billed
		r.billedSamples = samples
	}

	if r.Commit != nil {
		r.Commit.setUse(r.Billed.Percentile, r.Billed.Percentile, r.running())
	}

	if r.Quota != nil {
		used := 0.0
		projected := math.NaN()

		for _, stats := range r.Summary {
			used += stats.Total
			projected = addKnown(projected, stats.Projected)
		}

		r.Quota.setUse(used, projected, r.running())
	}
}

func (a *Allowance) setUse(used, projected float64, running bool) {
	a.Used = used
	a.Over = max(0, used-a.Limit)

	if running {
		a.Projected = projected
		a.ProjectedOver = max(0, projected-a.Limit)
	}
}
