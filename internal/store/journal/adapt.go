package journal

import (
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// backlog is the pending samples of a file, with what is needed to check the next.
type backlog struct {
	shape      *shape
	pending    samples
	lastSample time.Time
}

// adaptToFile returns the backlog for a file that is new to the Store, or that
// another program has changed. Pending samples that the file no longer takes,
// such as those before its last update, are left out with a warning.
func (s *Store) adaptToFile(e *entry, file *rrd.File) (backlog, error) {
	shape, err := s.shapes.of(file)
	if err != nil {
		return backlog{}, err
	}

	next := backlog{shape: shape, lastSample: file.LastUpdate()}
	if len(e.pending) == 0 {
		return next, nil
	}

	batch := matchSources(e.pending.decode(), e.shape.sources, shape.sources)
	leftOut := 0

	for _, sample := range batch.Samples {
		one := rrd.Batch{Sources: batch.Sources, Samples: []rrd.Sample{sample}}

		accepted, refusal := shape.checker.Check(e.path, next.lastSample, one)
		if refusal != nil {
			leftOut++
			continue
		}

		next.pending = next.pending.add(accepted)
		next.lastSample = accepted[0].Time
	}

	if leftOut > 0 {
		s.log.Warn("another program has changed a database; samples that it no longer takes are left out",
			"file", e.path, "samples", leftOut)
		s.counts.leftOut.Add(int64(leftOut))
	}

	return next, nil
}

// matchSources makes a batch for a file whose sources may have been added,
// deleted or renamed since the samples were taken. It changes list.
func matchSources(list []rrd.Sample, old, current []string) rrd.Batch {
	if slices.Equal(old, current) {
		return rrd.Batch{Samples: list}
	}

	names := []string{} // not nil, which in a Batch means all sources
	var columns []int   // of each name's value in the samples

	for column := range old {
		if name, exists := currentName(column, old, current); exists {
			names = append(names, name)
			columns = append(columns, column)
		}
	}

	for i, sample := range list {
		if len(sample.Values) != len(old) {
			continue // only in a damaged journal
		}

		list[i].Values = make([]rrd.Value, len(columns))
		for to, from := range columns {
			list[i].Values[to] = sample.Values[from]
		}
	}

	return rrd.Batch{Sources: names, Samples: list}
}

// currentName returns what one of the old sources is called now. It counts as
// renamed if a new name has its place among as many sources as before: from
// "in, out" to "rx, out", the values of "in" go to "rx".
func currentName(column int, old, current []string) (name string, exists bool) {
	if slices.Contains(current, old[column]) {
		return old[column], true
	}

	if len(old) == len(current) && !slices.Contains(old, current[column]) {
		return current[column], true
	}

	return "", false
}
