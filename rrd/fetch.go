package rrd

import (
	"fmt"
	"time"
)

// maxFetched bounds the values of one fetch, which take 8 bytes each.
const maxFetched = 64_000_000

// Fetch returns the rows that overlap (From, To] from the archive that suits
// the query best; see Info.Choose. Rows that the archive does not hold are unknown.
func (f *File) Fetch(query Query) (*Series, error) {
	h := f.header

	from := query.From.Unix()
	to := query.To.Unix()
	if query.To.Nanosecond() > 0 && !query.Overshoot {
		to++ // a part of a second still overlaps the next row
	}

	if from > to || from < -maxTime || to > maxTime {
		return nil, fmt.Errorf("%s: cannot fetch from %d to %d; a range must run forwards, and end before the year 10000",
			f.path, from, to)
	}

	index, err := chooseArchive(h.candidates(), query)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}

	a := &h.archives[index]
	width := h.width(a)

	// Widen the range to whole rows. If it ends exactly where a row ends, only
	// Overshoot adds the row after that.
	if !query.Overshoot {
		to--
	}

	from = floorTo(from, width)
	to = floorTo(to, width) + width

	rows := (to - from) / width
	if rows > maxFetched/int64(len(h.sources)) {
		return nil, fmt.Errorf("%s: the range has %d rows of %d values, and the limit is %d values; "+
			"ask for less time or a coarser resolution", f.path, rows, len(h.sources), maxFetched)
	}

	series := &Series{
		Start:      time.Unix(from, 0),
		Step:       seconds(width),
		Names:      h.sourceNames(),
		LastUpdate: time.UnixMicro(h.last),
		Values:     make([]float64, rows*int64(len(h.sources))),
	}

	oldest, _ := h.span(a)
	if err := f.readRows(a, (from-oldest)/width, series.Values); err != nil {
		return nil, err
	}

	return series, nil
}

// readRows fills values with rows, starting first rows after the oldest.
// Those before or after the archive are unknown.
func (f *File) readRows(a *archive, first int64, values []float64) error {
	sources := int64(len(f.header.sources))
	size := f.header.rowSize()
	rows := int64(len(values)) / sources

	// Of the rows that are wanted, the archive holds those from begin to end-1.
	begin := min(max(-first, 0), rows)
	end := max(min(a.rows-first, rows), begin)
	fill(values[:begin*sources], unknown)
	fill(values[end*sources:], unknown)

	work := workspaces.Get().(*workspace)
	defer workspaces.Put(work)

	bufferRows := min(end-begin, f.header.rowsPerBuffer())
	work.raw = resize(work.raw, int(bufferRows*size))
	buffer := work.raw

	for row := begin; row < end; {
		// The archive is a ring. One read stops at its end, or when the buffer is full.
		at := a.indexOf(first + row)
		count := min(end-row, a.rows-at, bufferRows)
		if err := f.readAt(buffer[:count*size], a.offset+at*size); err != nil {
			return err
		}

		f.header.layout.decodeRows(values[row*sources:(row+count)*sources], buffer)
		row += count
	}

	return nil
}

// eachChunk hands over rows first to first+count-1, counted from the oldest, a
// bounded number at a time.
func (f *File) eachChunk(a *archive, first, count int64, use func(first int64, values []float64) error) error {
	sources := int64(len(f.header.sources))
	chunk := min(count, f.header.rowsPerBuffer())
	values := make([]float64, chunk*sources)

	for done := int64(0); done < count; done += chunk {
		part := values[:min(chunk, count-done)*sources]
		if err := f.readRows(a, first+done, part); err != nil {
			return err
		}

		if err := use(first+done, part); err != nil {
			return err
		}
	}

	return nil
}

func fill(values []float64, x float64) {
	for i := range values {
		values[i] = x
	}
}
