package rrd

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"html"
	"io"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/rrd/internal/xmlscan"
)

// RestoreOptions say how a dump becomes a database.
type RestoreOptions struct {
	Options
	Overwrite  bool   // replace a file instead of failing with fs.ErrExist
	RangeCheck bool   // values outside their source's limits become unknown
	Name       string // of the dump, for errors
}

// Restore streams an XML dump into a database. The file appears whole or not at all.
func Restore(path string, dump io.Reader, options RestoreOptions) error {
	write := func() error {
		how := atomicfile.Options{Exclusive: !options.Overwrite}
		return writeAtomically(path, how, func(file *os.File) error { return restoreTo(file, dump, options) })
	}

	if !options.Overwrite {
		return write()
	}

	return overwrite(path, options.Locking, write)
}

// restoreTo writes the rows to the file as it reads them, and then puts the header in front.
func restoreTo(file *os.File, dump io.Reader, options RestoreOptions) error {
	r := &restorer{
		Scanner:    xmlscan.New(textfile.NewReader(dump)),
		rangeCheck: options.RangeCheck,
		names:      nameSet{},
		h:          &header{layout: nativeLayout(), version: microsVersion, last: -1},
		rows:       bufio.NewWriterSize(file, maxBuffer),
	}

	r.document()

	if err := r.rows.Flush(); err != nil {
		return err
	}

	if r.Err() != nil {
		return fmt.Errorf("%s: %w", cmp.Or(options.Name, "the dump"), r.Err())
	}

	return r.h.prepend(file)
}

// prepend makes room for the header before the rows. Its size is only known
// once the last archive has been read.
func (h *header) prepend(file *os.File) error {
	buffer := make([]byte, 4*maxBuffer)
	for end := h.assignOffsets() - h.size(); end > 0; {
		part := buffer[:min(end, int64(len(buffer)))]
		end -= int64(len(part))
		if _, err := file.ReadAt(part, end); err != nil {
			return err
		}

		if _, err := file.WriteAt(part, end+h.size()); err != nil {
			return err
		}
	}

	_, err := file.WriteAt(h.encode(), 0)
	return err
}

// restorer reads a dump, with a method for each element. The Scanner keeps the
// first error and finds no more elements after it, so the methods return none.
type restorer struct {
	*xmlscan.Scanner
	h          *header
	names      nameSet
	rows       *bufio.Writer
	row        []float64
	written    int64 // bytes of rows
	rangeCheck bool
}

// children calls read with the name of each element inside parent.
func (r *restorer) children(parent string, read func(name string)) {
	for name := r.Child(parent); name != nil; name = r.Child(parent) {
		read(string(name))
	}
}

func (r *restorer) unexpected(name, parent string) {
	r.Fail(fmt.Errorf("unexpected element <%.40s> in <%s>", name, parent))
}

func (r *restorer) document() {
	if root := r.Child(""); string(root) != "rrd" {
		r.Fail(fmt.Errorf("the document is <%.40s>, not <rrd>; this is not an RRD dump", root))
	}

	h := r.h
	r.children("rrd", func(name string) {
		switch {
		case name == "version" && h.sources == nil:
			h.version = max(microsVersion, int(r.count(name, 1, realVersion)))
		case name == "step" && h.sources == nil:
			h.step = r.count(name, 1, maxSeconds)
		case name == "lastupdate":
			h.last = r.count(name, 0, h.layout.lastTime()) * microsPerSecond
		case name == "ds" && h.archives == nil:
			r.source()
		case name == "rra" && h.step > 0 && h.sources != nil:
			r.archive()
		default:
			r.Fail(fmt.Errorf("unexpected element <%.40s>; "+
				"a dump has version, step, lastupdate, then each ds, then each rra", name))
		}
	})

	if h.last < 0 {
		r.Fail(errors.New("there is no <lastupdate>"))
	}
	if r.Err() == nil {
		r.Fail(h.checkDesign())
	}
}

func (r *restorer) text(element string) string { return html.UnescapeString(string(r.Text(element))) }

func (r *restorer) count(element string, lowest, highest int64) int64 {
	text := r.text(element)
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < lowest || n > highest {
		r.Fail(fmt.Errorf("<%s> must be a whole number from %d to %d, not %.40q", element, lowest, highest, text))
		return lowest
	}

	return n
}

func (r *restorer) real(element string) float64 {
	text := r.Text(element)
	if x, ok := cfloat.Parse(text); ok {
		return x
	}
	if string(text) == "NaN" {
		return unknown
	}

	x, err := cfloat.ReadForeign(string(text))
	if err != nil {
		r.Fail(fmt.Errorf("<%s> must be a number or NaN, not %.40q", element, text))
	}

	return x
}

func (r *restorer) source() {
	s := source{min: unknown, max: unknown, sum: unknown}
	var formula string
	r.children("ds", func(name string) {
		switch name {
		case "name":
			s.name = r.text(name)
		case "type":
			s.kind = SourceType(r.text(name))
		case "cdef":
			formula = r.text(name)
		case "minimal_heartbeat":
			s.heartbeat = r.count(name, 0, math.MaxInt64)
		case "last_ds":
			s.lastValue = Text(r.text(name))
		case "unknown_sec":
			s.unknownTime = r.count(name, 0, maxSeconds) * microsPerSecond
		default:
			r.field("ds", name, []xmlField{
				{name: "min", field: &s.min},
				{name: "max", field: &s.max},
				{name: "value", field: &s.sum},
			})
		}
	})

	r.Fail(r.h.restoreSource(s, formula, r.names.claim(s.name)))
}

func (h *header) restoreSource(s source, formula string, taken bool) (err error) {
	if err := cmp.Or(checkName(s.name, taken), h.checkRoom(1, 0), h.setType(&s, s.kind)); err != nil {
		return err
	}

	switch {
	case s.kind == Compute:
		s.formula, err = parseFormula(formula, h.sourceNames())
	case s.heartbeat == 0:
		err = fmt.Errorf("the data source '%s' has no <minimal_heartbeat>", s.name)
	}

	if len(s.lastValue.text) > maxReading {
		s.lastValue = Value{}
	}

	h.sources = append(h.sources, s)

	return err
}

// field reads the element into the one of fields that has its name.
func (r *restorer) field(parent, name string, fields []xmlField) {
	index := slices.IndexFunc(fields, func(f xmlField) bool { return f.name == name })
	if index < 0 {
		r.unexpected(name, parent)
		return
	}

	switch field := fields[index].field.(type) {
	case *float64:
		*field = r.real(name)
	case *int64:
		*field = r.count(name, 0, math.MaxInt64)
	case *int:
		*field = int(r.count(name, 0, maxArchives))
	}
}

func (r *restorer) archive() {
	a := archive{steps: 1}
	r.Fail(r.h.checkRoom(0, 1))

	r.children("rra", func(name string) {
		switch {
		case name == "cf" && a.cf == "":
			a.cf = CF(r.text(name))
			if !slices.Contains(allCFs, a.cf) {
				r.Fail(unknownCF(a.cf))
			}
		case a.cf == "":
			r.Fail(errors.New("<rra> must begin with <cf>"))
		case name == "pdp_per_row":
			a.steps = r.count(name, 1, maxRows)
		case name == "params":
			r.children(name, func(field string) { r.field(name, field, a.xmlParameters(realVersion)) })
		case name == "cdp_prep":
			r.children(name, func(child string) { r.cell(&a, child) })
		case name == "database":
			r.database(&a)
		default: // the oldest dumps have no <params> around <xff>
			r.field("rra", name, a.xmlParameters(realVersion))
		}
	})

	a.newest = a.rows - 1

	if len(a.cells) != len(r.h.sources) {
		r.Fail(fmt.Errorf("<cdp_prep> has %d <ds> for %d data sources", len(a.cells), len(r.h.sources)))
	}

	if err := r.h.checkRing(&a); err != nil {
		r.Fail(fmt.Errorf("archive %d %w", len(r.h.archives), err))
	}

	r.h.archives = append(r.h.archives, a)
}

func (r *restorer) cell(a *archive, element string) {
	if element != "ds" || len(a.cells) == len(r.h.sources) {
		r.unexpected(element, "cdp_prep")
	}

	c := r.h.emptyCell(a)
	fields := a.xmlState(&c)
	r.children("ds", func(name string) {
		if name != "history" {
			r.field("ds", name, fields)
			return
		}

		for i, digit := range r.Text(name) {
			if digit == '1' && i < maxWindow {
				c.violations |= 1 << i
			}
		}
	})

	a.cells = append(a.cells, c)
}

// database reads the rows. It does not use children, which would allocate a name for each.
func (r *restorer) database(a *archive) {
	for name := r.Child("database"); name != nil; name = r.Child("database") {
		if string(name) != "row" {
			r.unexpected(string(name), "database")
		}

		r.readRow()

		// Forecast archives hold deviations and flags, to which the limits do not apply.
		if r.rangeCheck && a.cf.plain() {
			r.blankOutOfRange()
		}

		n, err := r.rows.Write(r.h.layout.appendRows(r.rows.AvailableBuffer(), r.row))
		r.written += int64(n)
		if r.written > maxFileSize {
			err = fmt.Errorf("the database is larger than the limit of %d GiB", maxFileSize>>30)
		}

		r.Fail(err)
		a.rows++
	}
}

func (r *restorer) blankOutOfRange() {
	for i, value := range r.row {
		s := &r.h.sources[i]
		if s.kind != Compute && (value < s.min || value > s.max) {
			r.row[i] = unknown
		}
	}
}

func (r *restorer) readRow() {
	r.row = r.row[:0]
	values := 0
	for name := r.Child("row"); name != nil; name = r.Child("row") {
		if string(name) != "v" {
			r.unexpected(string(name), "row")
		}

		value := r.real("v")

		values++
		if values <= len(r.h.sources) {
			r.row = append(r.row, value)
		}
	}

	if values != len(r.h.sources) {
		r.Fail(fmt.Errorf("the row has %d values for %d data sources", values, len(r.h.sources)))
	}
}
