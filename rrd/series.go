package rrd

import (
	"slices"
	"time"
)

// Query asks for the rows of one archive.
type Query struct {
	CF       CF
	From, To time.Time
	// Resolution picks among the archives that reach back to From: the nearest
	// wins. Zero asks for the finest.
	Resolution time.Duration
	// Archive, when not zero, is the position from 1 of the archive to read,
	// whatever CF and Resolution say.
	//
	// Deprecated: Use WithArchive and ArchiveIndex, which count from 0 like the
	// rest of the package.
	Archive int
	// Overshoot adds the row after To when To is the end of a row, as
	// "rrdtool fetch" does.
	Overshoot bool
}

// Series is a run of rows. Row i covers (Start + i×Step, Start + (i+1)×Step].
type Series struct {
	Start  time.Time
	Step   time.Duration
	Names  []string  // the sources
	Values []float64 // row after row; unknown is NaN
	// LastUpdate is the time of the database's last sample.
	LastUpdate time.Time
}

// Len returns the number of rows.
func (s *Series) Len() int {
	if len(s.Names) == 0 {
		return 0
	}
	return len(s.Values) / len(s.Names)
}

// Time returns the end of row i, which is the time that labels it.
func (s *Series) Time(i int) time.Time {
	return time.Unix(s.Start.Unix()+int64(i+1)*int64(s.Step/time.Second), 0)
}

// Row returns the values of row i in the order of Names.
func (s *Series) Row(i int) []float64 {
	return s.Values[i*len(s.Names) : (i+1)*len(s.Names)]
}

// Column returns a copy of one source's values, or nil if there is no such source.
func (s *Series) Column(name string) []float64 {
	at := slices.Index(s.Names, name)
	if at < 0 {
		return nil
	}

	return column(s.Values, at, len(s.Names))
}

// column picks the values of one source out of rows.
func column(rows []float64, source, sources int) []float64 {
	values := make([]float64, len(rows)/sources)
	for row := range values {
		values[row] = rows[row*sources+source]
	}

	return values
}
