package rrd

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/text/cfloat"
)

// firstRead covers the whole header of a usual file, so that one read does.
const firstRead = 4096

// readHeader decodes and checks the header of a file of the given size, and
// also returns its bytes, which are in buffer if they fit.
func readHeader(r io.ReaderAt, size int64, path string, buffer []byte) (*header, []byte, error) {
	raw, err := readMore(r, buffer[:0], min(size, firstRead))
	if err != nil {
		return nil, nil, rawfile.Explain("reading", path, err)
	}

	shape, err := identify(raw, size)
	if err != nil {
		return nil, nil, corrupt(path, err)
	}

	// The size of a time is not known yet; eight spare bytes cover the larger.
	raw, err = readMore(r, raw, min(size, shape.size()+8))
	if err != nil {
		return nil, nil, rawfile.Explain("reading", path, err)
	}

	h, err := shape.decode(raw, size)
	if shape.layout.long == 4 {
		h, err = shape.tryWideTime(raw, size, h, err)
	}
	if err != nil {
		return nil, nil, corrupt(path, err)
	}

	return h, raw[:h.size()], nil
}

// readMore extends raw, which is the start of the file, to size bytes.
func readMore(r io.ReaderAt, raw []byte, size int64) ([]byte, error) {
	have := len(raw)
	if int64(have) >= size {
		return raw, nil
	}

	raw = slices.Grow(raw, int(size)-have)[:size]
	if n, err := r.ReadAt(raw[have:], int64(have)); have+n < len(raw) {
		return nil, err
	}

	return raw, nil
}

// shape is what the first bytes of a file say.
type shape struct {
	layout                  layout
	version                 int
	sources, archives, step int64
}

func (s shape) size() int64 { return s.layout.headerSize(s.version, s.sources, s.archives) }

// identify reads the head of a file of the given size.
func identify(raw []byte, size int64) (shape, error) {
	const smallestHead = 112

	hasMagic := bytes.HasPrefix(raw, []byte(magic))

	switch {
	case size == 0:
		return shape{}, errors.New("is not an RRD file: it is empty")
	case !hasMagic && size < smallestHead:
		return shape{}, fmt.Errorf("is not an RRD file: %s, after %d bytes", headerEOF, size)
	case !hasMagic:
		return shape{}, errors.New("is not an RRD file")
	case size < smallestHead:
		return shape{}, fmt.Errorf("is truncated: %s, after %d bytes; restore it from a backup", headerEOF, size)
	case string(raw[4:7]) != "000" || raw[7] < '1' || raw[7] > '0'+realVersion:
		return shape{}, fmt.Errorf("has format version %q; rondo reads 0001 to 0005", raw[4:8])
	}

	l, ok := findLayout(raw)
	if !ok {
		return shape{}, errors.New("is corrupt: its header has no byte-order marker")
	}

	counts := raw[l.countsOffset():]
	s := shape{
		layout:   l,
		version:  int(raw[7] - '0'),
		sources:  l.count(counts),
		archives: l.count(counts[l.long:]),
		step:     l.count(counts[2*l.long:]),
	}

	sourcesOK := s.sources >= 1 && s.sources <= maxSources
	archivesOK := s.archives >= 1 && s.archives <= maxArchives

	switch {
	case !sourcesOK || !archivesOK || s.size() > maxHeaderSize:
		return s, fmt.Errorf("is corrupt: its header claims %d data sources and %d archives", s.sources, s.archives)
	case s.step < 1 || s.step > maxSeconds:
		return s, fmt.Errorf("is corrupt: its header claims a step of %d seconds", s.step)
	case s.size() > size:
		return s, fmt.Errorf("is truncated or corrupt: %s, after %d of %d bytes; restore it from a backup",
			headerEOF, size, s.size())
	}

	return s, nil
}

func truncated(size, needed int64) error {
	return fmt.Errorf("is truncated or corrupt: it has %d bytes, but its header needs %d; "+
		"restore it from a backup", size, needed)
}

// findLayout tells the layout from where the marker is and how it is stored.
// With 4-byte longs it assumes a 4-byte time; see tryWideTime.
func findLayout(raw []byte) (layout, bool) {
	layouts := []layout{
		{bigEndian: false, long: 8, time: 8, align: 8},
		{bigEndian: true, long: 8, time: 8, align: 8},
		{bigEndian: false, long: 4, time: 4, align: 4},
		{bigEndian: true, long: 4, time: 4, align: 4},
	}

	for _, l := range layouts {
		if l.double(raw[l.markerOffset():]) != marker {
			continue
		}

		// With short longs, the counts of sources and archives fill the first
		// eight bytes; with long ones, half of those are zero.
		counts := raw[l.countsOffset():]
		if l.uint(counts, 4) != 0 && l.uint(counts[4:], 4) != 0 {
			l.long = 4
			l.time = 4
		}

		return l, true
	}

	return layout{}, false
}

// tryWideTime decides between a 32-bit and a 64-bit time, which nothing in the
// file states. The size alone does not tell, as files may have spare bytes.
func (s shape) tryWideTime(raw []byte, size int64, narrow *header, narrowErr error) (*header, error) {
	s.layout.time = 8

	if s.size() > size {
		return narrow, narrowErr
	}

	wide, err := s.decode(raw, size)
	if wide != nil && (narrow == nil || wide.likelihood(size) > narrow.likelihood(size)) {
		return wide, nil
	}

	// A file with a wide time that lost its last few bytes has room for a
	// narrow one, but then its readings make no sense.
	if err != nil && narrowErr == nil && narrow.likelihood(size) < readingScore {
		return nil, err
	}

	return narrow, narrowErr
}

// readingScore is what a sensible last reading adds to a likelihood. A file
// that has exactly the right size gets 1.
const readingScore = 2

// likelihood scores how much a header looks like one that RRDtool wrote.
func (h *header) likelihood(size int64) (score int) {
	for i := range h.sources {
		text := h.sources[i].lastValue.String()
		_, err := cfloat.Read(text)
		if text == "U" || text == "UNKN" || err == nil {
			score += readingScore
		}
	}

	if h.assignOffsets() == size {
		score++
	}

	return score
}

// blankHeader returns a header of this shape, with nothing else filled in.
func (s shape) blankHeader() *header {
	h := &header{
		layout:   s.layout,
		version:  s.version,
		step:     s.step,
		sources:  make([]source, s.sources),
		archives: make([]archive, s.archives),
	}

	// One allocation serves all archives. Each part is clipped, so that
	// appending to it cannot overwrite the next.
	cells := make([]cell, s.sources*s.archives)
	for i := range h.archives {
		h.archives[i].cells = slices.Clip(cells[:s.sources])
		cells = cells[s.sources:]
	}

	return h
}

// decode reads the header in raw, and checks it against the size of the file.
func (s shape) decode(raw []byte, size int64) (*header, error) {
	h := s.blankHeader()
	live := s.layout.liveOffset(s.sources, s.archives)
	h.decodeDefinitions(raw[s.layout.headSize():live])

	if err := h.decodeLive(raw[live:]); err != nil {
		return nil, err
	}

	if err := h.checkStructure(); err != nil {
		return nil, fmt.Errorf("is corrupt: %w", err)
	}

	if needed := h.assignOffsets(); needed > size {
		return nil, truncated(size, needed)
	}

	return h, nil
}

func (h *header) decodeDefinitions(raw []byte) {
	c := codec{layout: h.layout}
	for i := range h.sources {
		s := &h.sources[i]
		s.name = string(cString(raw[:nameSize-1]))
		s.kind = intern(raw[nameSize:], allSourceTypes)
		c.sourceSlots(raw[2*nameSize:], s)
		raw = raw[sourceSize:]
	}

	for i := range h.archives {
		a := &h.archives[i]
		a.cf = intern(raw, allCFs)
		a.rows = c.count(raw[c.rowsOffset():])
		a.steps = c.count(raw[c.stepsOffset():])
		c.archiveSlots(raw[c.paramsOffset():], a)
		raw = raw[c.archiveSize():]
	}
}

func (h *header) decodeLive(raw []byte) error {
	c := codec{layout: h.layout}
	second := c.uint(raw, c.time)
	micros := int64(0)
	if h.version >= microsVersion {
		micros = c.count(raw[c.time:])
	}
	if second > maxTime || micros > microsPerSecond {
		return fmt.Errorf("is corrupt: its last update is at %d seconds and %d microseconds", int64(second), micros)
	}

	h.last = int64(second)*microsPerSecond + micros
	raw = raw[c.clockSize(h.version):]
	for i := range h.sources {
		h.sources[i].lastValue = Text(string(cString(raw[:maxReading])))
		c.openStep(raw[readingSize:], &h.sources[i], floorTo(int64(second), h.step))
		raw = raw[openSize:]
	}

	h.transferArchiveState(c, raw)

	return nil
}

// checkStructure refuses what would make reading go wrong. Faults that only
// stop updates, such as a wrong link, leave the file readable.
func (h *header) checkStructure() error {
	for i := range h.sources {
		s := &h.sources[i]
		if !slices.Contains(allSourceTypes, s.kind) {
			return fmt.Errorf("data source %d has the unknown type %q", i, s.kind)
		}
		if s.name == "" || strings.ContainsFunc(s.name, func(r rune) bool { return r < ' ' }) {
			return fmt.Errorf("data source %d has the name %q", i, s.name)
		}
	}

	for i := range h.archives {
		if err := h.checkRing(&h.archives[i]); err != nil {
			return fmt.Errorf("archive %d %w", i, err)
		}
	}

	return nil
}

// checkRing checks the shape of an archive. Its errors continue a sentence that begins "archive 2".
func (h *header) checkRing(a *archive) error {
	switch {
	case !slices.Contains(allCFs, a.cf):
		return fmt.Errorf("has the unknown function %q", a.cf)
	case a.rows < 1 || a.rows > maxRows:
		return fmt.Errorf("claims %d rows; it can have 1 to %d", a.rows, maxRows)
	case a.steps < 1 || a.steps > min(maxRows, maxSeconds/h.step) || (a.steps > 1 && !a.cf.plain()):
		return fmt.Errorf("claims %d steps in a row", a.steps)
	case h.width(a) > maxSpan/a.rows:
		return fmt.Errorf("claims %d rows of %d seconds", a.rows, h.width(a))
	case a.newest >= a.rows:
		return fmt.Errorf("has its newest row at %d of %d", a.newest, a.rows)
	case a.window > maxWindow:
		return fmt.Errorf("has a window of %d; the limit is %d", a.window, maxWindow)
	}

	return nil
}

// cString returns the bytes before the first zero.
func cString(b []byte) []byte {
	text, _, _ := bytes.Cut(b, []byte{0})
	return text
}

// intern returns the name at the start of raw, without allocating for a known one.
func intern[Name ~string](raw []byte, known []Name) Name {
	text := cString(raw[:nameSize])
	for _, name := range known {
		if string(name) == string(text) {
			return name
		}
	}

	return Name(text)
}
