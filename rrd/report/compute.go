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
		return nil, r.withSourceHint(err)
	}

	tallies, found, err := r.readFiles(ctx, reader)
	if err != nil {
		return nil, r.withSourceHint(err)
	}

	r.fillStats(tallies)
	r.rankFiles()
	r.applyContract()
	r.addNotes(found)

	return r, nil
}

// withSourceHint says where a missing source came from, if the request named none.
func (r *Report) withSourceHint(err error) error {
	if len(r.request.Sources) > 0 || !errors.Is(err, errNoSource) {
		return err
	}

	return fmt.Errorf("%w (the sources default to those of %s; name the ones to report on)", err, r.request.Files[0])
}

// plan settles the sources, the units, the time covered and its division.
func (r *Report) plan(ctx context.Context, reader Reader) error {
	request := &r.request

	first, err := open(ctx, reader, request.Files[0], request.Sources)
	if err != nil {
		return err
	}

	r.Sources = slices.Clone(request.Sources)
	if len(r.Sources) == 0 {
		r.Sources = first.info.SourceNames()
	}

	r.units, err = chooseUnits(*request, first.info, r.Sources)
	if err != nil {
		return err
	}

	if err := r.readContract(); err != nil {
		return err
	}

	r.grid = grid{
		span:  spanOf(request.Period.From, request.Period.To),
		width: int64(request.Sample / time.Second),
		zone:  request.Period.From.Location(),
	}
	r.Period = Period{
		From:       r.grid.time(r.grid.from),
		To:         r.grid.time(r.grid.to),
		BillingDay: request.Period.BillingDay,
	}

	r.grid.to, err = r.figuresEnd(ctx, reader)
	if err != nil {
		return err
	}

	r.Through = r.grid.time(r.grid.to)

	samples := r.grid.seconds() / r.grid.width * int64(len(r.Sources))
	if samples > maxSamples {
		return fmt.Errorf("the period has more samples than the limit of %d; shorten it, or lengthen the samples", maxSamples)
	}

	return r.splitPeriod()
}

// figuresEnd returns the end of the period or, if that is still running, of the
// time that has been measured. The future is not unknown time, and neither is the
// step that a poller has yet to close.
func (r *Report) figuresEnd(ctx context.Context, reader Reader) (int64, error) {
	now := r.request.Now.Unix()
	if r.grid.to <= now {
		return r.grid.to, nil
	}

	// A file that is more than two rows behind is not being polled. Its missing
	// time is a gap, and must not hold up the others.
	var lastRows []int64
	for _, name := range r.request.Files {
		d, err := open(ctx, reader, name, r.Sources)
		if err != nil {
			return 0, err
		}

		if finest := d.archives[0]; finest.held.to >= now-2*finest.width {
			lastRows = append(lastRows, finest.held.to)
		}
	}

	end := now
	if len(lastRows) > 0 && slices.Min(lastRows) > r.grid.from {
		end = slices.Min(lastRows)
	}

	if end <= r.grid.from {
		return 0, fmt.Errorf("the period has not begun: it starts on %s", timeText(r.Period.From))
	}

	return min(end, r.grid.to), nil
}

// splitPeriod makes the rows that were asked for, and the bars of the chart.
func (r *Report) splitPeriod() (err error) {
	const (
		twoDays    = 49 * time.Hour // if the clock is set back
		oneQuarter = 93 * 24 * time.Hour
	)

	switch length := r.Period.To.Sub(r.Period.From); {
	case length <= twoDays:
		r.barsBy = ByHour
	case length <= oneQuarter:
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

// readFiles returns a tally for each source. With several files, it also fills in r.Files.
func (r *Report) readFiles(ctx context.Context, reader Reader) ([]*tally, *findings, error) {
	parts := []span{r.grid.span}
	for _, row := range slices.Concat(r.Rows, r.bars) {
		parts = append(parts, spanOf(row.From, row.To))
	}

	var tallies []*tally
	var fileSamples [][]float64 // for each source, of the file at hand

	for range r.Sources {
		tallies = append(tallies, newTally(r.grid, r.request.Unknown, parts))
		fileSamples = append(fileSamples, make([]float64, r.grid.len()))
	}

	found := &findings{grid: r.grid}

	for _, name := range r.request.Files {
		d, curves, err := read(ctx, reader, name, r.Sources, r.grid.span)
		if err != nil {
			return nil, nil, err
		}

		found.add(d, curves)

		for i, t := range tallies {
			t.add(curves[i], fileSamples[i])
		}

		if len(r.request.Files) > 1 {
			file := File{Name: name}
			for i, t := range tallies {
				file.Series = append(file.Series, t.fileStats(curves[i], fileSamples[i], r.request.Percentile))
			}

			file.Score = r.score(file.Series, fileSamples)
			r.Files = append(r.Files, file)
		}
	}

	return tallies, found, nil
}

// score returns the figure that a file is ranked by.
func (r *Report) score(series []Stats, samples [][]float64) float64 {
	if r.request.Rank == Percentile {
		billed, _ := r.applyMethod(series, samples)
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

// fillStats gives the summary, the rows and the bars their figures. A tally has
// its parts in that order.
func (r *Report) fillStats(tallies []*tally) {
	const firstRow = 1

	firstBar := firstRow + len(r.Rows)
	percentile := r.request.Percentile

	for _, t := range tallies {
		whole := t.stats(0, percentile)
		if r.running() {
			secondsLeft := r.Period.To.Unix() - r.grid.to
			whole.Projected = whole.Total + whole.Average*float64(secondsLeft)
		}

		r.Summary = append(r.Summary, whole)
		r.samples = append(r.samples, t.samples)

		for i := range r.Rows {
			r.Rows[i].Series = append(r.Rows[i].Series, t.stats(firstRow+i, percentile))
		}
		for i := range r.bars {
			r.bars[i].Series = append(r.bars[i].Series, t.stats(firstBar+i, percentile))
		}
	}
}

// rankFiles puts the highest first, and keeps as many as were asked for.
func (r *Report) rankFiles() {
	slices.SortStableFunc(r.Files, func(a, b File) int { return cmp.Compare(b.Score, a.Score) })

	if top := r.request.Top; top > 0 && top < len(r.Files) {
		r.Files = slices.Clone(r.Files[:top])
	}
}

func (r *Report) running() bool { return r.Through.Before(r.Period.To) }
