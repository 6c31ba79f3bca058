package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Compute makes a report. It reads one file at a time, so its memory depends
// on the period and hardly on the number of files.
func Compute(ctx context.Context, reader Reader, request Request) (*Report, error) {
	if err := request.complete(); err != nil {
		return nil, err
	}

	r := &Report{request: request}
	if err := r.plan(ctx, reader); err != nil {
		return nil, r.advise(err)
	}

	tallies, seen, err := r.gather(ctx, reader)
	if err != nil {
		return nil, r.advise(err)
	}

	r.conclude(tallies)
	r.bill()
	r.explain(seen)

	return r, nil
}

// advise says where a missing source came from, if the request named none.
func (r *Report) advise(err error) error {
	if len(r.request.Sources) == 0 && errors.Is(err, errNoSource) {
		return fmt.Errorf("%w (the sources default to those of %s; name the ones to report on)", err, r.request.Files[0])
	}
	return err
}

// plan settles the sources, the units, the time covered and its division.
func (r *Report) plan(ctx context.Context, reader Reader) error {
	q := &r.request
	first, err := open(ctx, reader, q.Files[0], q.Sources)
	if err != nil {
		return err
	}

	r.Sources = slices.Clone(q.Sources)
	if len(r.Sources) == 0 {
		r.Sources = first.info.SourceNames()
	}

	r.units, err = chooseUnits(*q, first.info, r.Sources)
	if err != nil {
		return err
	}

	if err := r.readContract(); err != nil {
		return err
	}

	period := span{from: q.Period.From.Unix(), to: q.Period.To.Unix()}
	r.grid = grid{span: period, width: int64(q.Sample / time.Second), zone: q.Period.From.Location()}
	r.Period = Period{
		From:       r.grid.time(period.from),
		To:         r.grid.time(period.to),
		BillingDay: q.Period.BillingDay,
	}

	r.grid.to, err = r.reach(ctx, reader)
	if err != nil {
		return err
	}

	r.Through = r.grid.time(r.grid.to)

	if r.grid.seconds()/r.grid.width*int64(len(r.Sources)) > maxSamples {
		return fmt.Errorf("the period has more samples than the limit of %d; shorten it, or lengthen the samples", maxSamples)
	}

	return r.divide()
}

// reach returns where the figures end. The future is not unknown time, and
// neither is the step that a poller has yet to close.
func (r *Report) reach(ctx context.Context, reader Reader) (int64, error) {
	now := r.request.Now.Unix()
	end := r.grid.to
	if end <= now {
		return end, nil
	}

	settled := int64(math.MaxInt64)
	for _, name := range r.request.Files {
		d, err := open(ctx, reader, name, r.Sources)
		if err != nil {
			return 0, err
		}

		if finest := d.layers[0]; finest.held.to >= now-2*finest.width {
			settled = min(settled, finest.held.to)
		}
	}

	if settled == math.MaxInt64 || settled <= r.grid.from {
		settled = now
	}
	if settled <= r.grid.from {
		return 0, fmt.Errorf("the period has not begun: it starts on %s", stamp(r.Period.From))
	}

	return min(settled, end), nil
}

func (r *Report) divide() (err error) {
	const day = 86400

	switch length := r.Period.To.Unix() - r.Period.From.Unix(); {
	case length <= 2*day+3600:
		r.barsBy = ByHour
	case length <= 93*day:
		r.barsBy = ByDay
	default:
		r.barsBy = ByMonth
	}

	r.Rows, err = r.Period.calendar().split(r.Period.From, r.Through, r.request.By)
	if err != nil {
		return err
	}

	r.bars, err = r.Period.calendar().split(r.Period.From, r.Through, r.barsBy)
	return err
}

func (r *Report) gather(ctx context.Context, reader Reader) ([]*tally, *findings, error) {
	parts := []span{r.grid.span}
	for _, row := range slices.Concat(r.Rows, r.bars) {
		parts = append(parts, span{from: row.From.Unix(), to: row.To.Unix()})
	}

	var tallies []*tally
	var own [][]float64
	for range r.Sources {
		tallies = append(tallies, newTally(r.grid, r.request.Unknown, parts))
		own = append(own, make([]float64, r.grid.len()))
	}

	seen := &findings{grid: r.grid}
	for _, name := range r.request.Files {
		d, curves, err := read(ctx, reader, name, r.Sources, r.grid.span)
		if err != nil {
			return nil, nil, err
		}

		seen.add(d, curves)
		file := File{Name: name}
		for i, t := range tallies {
			t.add(curves[i], own[i])
			if len(r.request.Files) > 1 {
				file.Series = append(file.Series, t.alone(curves[i], own[i], r.request.Percentile))
			}
		}

		if file.Series != nil {
			file.Score = r.score(file.Series, own)
			r.Files = append(r.Files, file)
		}
	}

	return tallies, seen, nil
}

func (r *Report) score(series []Stats, samples [][]float64) float64 {
	if r.request.Rank == Percentile {
		billed, _ := r.combine(series, samples)
		return billed.Percentile
	}

	score := math.NaN()
	for _, stats := range series {
		if r.request.Rank == Peak {
			score = maxKnown(score, stats.Max)
		} else {
			score = addKnown(score, stats.Total)
		}
	}

	return score
}

func (r *Report) conclude(tallies []*tally) {
	p := r.request.Percentile
	for _, t := range tallies {
		whole := t.stats(0, p)
		if r.running() {
			whole.Projected = whole.Total + whole.Average*float64(r.Period.To.Unix()-r.grid.to)
		}

		r.Summary = append(r.Summary, whole)
		r.samples = append(r.samples, t.samples)

		for i := range r.Rows {
			r.Rows[i].Series = append(r.Rows[i].Series, t.stats(1+i, p))
		}

		for i := range r.bars {
			r.bars[i].Series = append(r.bars[i].Series, t.stats(1+len(r.Rows)+i, p))
		}
	}

	slices.SortStableFunc(r.Files, func(a, b File) int { return cmp.Compare(b.Score, a.Score) })

	if top := r.request.Top; top > 0 && top < len(r.Files) {
		r.Files = slices.Clone(r.Files[:top])
	}
}

func (r *Report) running() bool { return r.Through.Before(r.Period.To) }
