package rrd

import (
	"bufio"
	"cmp"
	"fmt"
	"html"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/ahead"
	"github.com/rondo-rrd/rondo/internal/text/cfloat"
)

// Prologue is how an XML dump begins.
type Prologue int

// The prologues.
const (
	PrologueDTD Prologue = iota
	PrologueXSD
	PrologueNone
)

// DumpOptions vary the text of a dump.
type DumpOptions struct {
	Prologue Prologue
	Zone     *time.Location // of the times in comments; nil means local
}

const (
	declaration = "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n"
	banner      = "<!-- Round Robin Database Dump -->\n"
	schemaHome  = "https://oss.oetiker.ch/rrdtool/"
)

func (p Prologue) text() string {
	switch p {
	case PrologueNone:
		return banner + "<rrd>\n"
	case PrologueXSD:
		return declaration + banner +
			`<rrd xmlns="` + schemaHome + `rrdtool-dump.xml"` +
			` xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"` + "\n\t" +
			`xsi:schemaLocation="` + schemaHome + "rrdtool-dump.xml " + schemaHome + `rrdtool-dump.xsd">` + "\n"
	}

	return declaration + `<!DOCTYPE rrd SYSTEM "` + schemaHome + "rrdtool.dtd\">\n" + banner + "<rrd>\n"
}

// Dump streams the database as the XML that "rrdtool dump" writes and [Restore] reads.
func (f *File) Dump(w io.Writer, options DumpOptions) error {
	d := &dumper{Writer: bufio.NewWriter(w), h: f.header, zone: cmp.Or(options.Zone, time.Local)}
	h := f.header
	clock := timeFormatter{zone: d.zone}

	d.printf("%s", options.Prologue.text())
	d.element("\t", "version", versionText(max(h.version, microsVersion)))
	d.printf("\t<step>%d</step> <!-- Seconds -->\n", h.step)
	d.printf("\t<lastupdate>%d</lastupdate> <!-- %s -->\n\n", h.lastSecond(), clock.append(nil, h.lastSecond()))

	for i := range h.sources {
		d.source(&h.sources[i])
	}

	d.printf("\t<!-- Round Robin Archives -->\n")

	for i := range h.archives {
		a := &h.archives[i]
		d.archive(a)
		d.printf("\t\t<database>\n")

		if err := d.rows(f, a); err != nil {
			return err
		}

		d.printf("\t\t</database>\n\t</rra>\n")
	}

	d.printf("</rrd>\n")

	return d.Flush()
}

// dumper relies on its writer to remember the first error.
type dumper struct {
	*bufio.Writer
	h    *header
	zone *time.Location
}

func (d *dumper) printf(format string, args ...any) { fmt.Fprintf(d, format, args...) }

func (d *dumper) element(indent, name string, value any) {
	switch v := value.(type) {
	case float64:
		value = cfloat.Format(v)
	case string:
		value = html.EscapeString(v)
	}

	d.printf("%s<%s>%v</%[2]s>\n", indent, name, value)
}

func (d *dumper) source(s *source) {
	const indent = "\t\t"

	d.printf("\t<ds>\n")
	d.element(indent, "name", " "+s.name+" ")
	d.element(indent, "type", " "+string(s.kind)+" ")

	if s.kind == Compute {
		d.element(indent, "cdef", " "+d.h.formulaText(s.formula)+" ")
	} else {
		d.element(indent, "minimal_heartbeat", s.heartbeat)
		d.element(indent, "min", s.min)
		d.element(indent, "max", s.max)
	}

	d.printf("\n\t\t<!-- PDP Status -->\n")
	d.element(indent, "last_ds", s.lastValue.String())
	d.element(indent, "value", s.sum)
	d.printf("\t\t<unknown_sec> %d </unknown_sec>\n\t</ds>\n\n", s.unknownTime/microsPerSecond)
}

func (d *dumper) archive(a *archive) {
	d.printf("\t<rra>\n")
	d.element("\t\t", "cf", string(a.cf))
	d.printf("\t\t<pdp_per_row>%d</pdp_per_row> <!-- %d seconds -->\n\n", a.steps, d.h.width(a))
	d.printf("\t\t<params>\n")

	for _, field := range a.xmlParameters(d.h.version) {
		d.element("\t\t", field.name, field.get())
	}

	d.printf("\t\t</params>\n\t\t<cdp_prep>\n")

	for i := range a.cells {
		d.printf("\t\t\t<ds>\n")

		for _, field := range a.xmlState(&a.cells[i]) {
			d.element("\t\t\t", field.name, field.get())
		}

		if a.cf == Failures {
			d.element("\t\t\t", "history", a.history(&a.cells[i]))
		}

		d.printf("\t\t\t</ds>\n")
	}

	d.printf("\t\t</cdp_prep>\n")
}

// rows writes the rows of an archive. Package ahead formats several parts at once.
func (d *dumper) rows(f *File, a *archive) error {
	return ahead.WriteRows(d, int(a.rows), len(a.cells), func(text []byte, first, end int) ([]byte, error) {
		var room [2 * ahead.PartValues]float64
		values := resize(room[:], (end-first)*len(a.cells))
		if err := f.readRows(a, int64(first), values); err != nil {
			return nil, err
		}

		return d.appendRows(text, a, int64(first), values), nil
	})
}

func (d *dumper) appendRows(text []byte, a *archive, first int64, values []float64) []byte {
	const rowText, valueText = 64, 24 // bytes, usually

	text = slices.Grow(text, len(values)/len(a.cells)*rowText+len(values)*valueText)
	oldest, _ := d.h.span(a)
	clock := timeFormatter{zone: d.zone}
	end := oldest + first*d.h.width(a)

	for row := range slices.Chunk(values, len(a.cells)) {
		end += d.h.width(a)

		text = append(text, "\t\t\t<!-- "...)
		text = clock.append(text, end)
		text = append(text, " / "...)
		text = strconv.AppendInt(text, end, 10)
		text = append(text, " --> <row>"...)

		for _, value := range row {
			text = append(text, "<v>"...)
			text = cfloat.Append(text, value, "NaN")
			text = append(text, "</v>"...)
		}

		text = append(text, "</row>\n"...)
	}

	return text
}

// timeFormatter prints "2006-01-02 15:04:05 MST". It keeps the date and the zone
// for as long as they hold, since finding them costs more than the rest of a row.
type timeFormatter struct {
	zone        *time.Location
	from, until int64 // the seconds for which the fields below hold
	midnight    int64
	date, name  string
}

func (c *timeFormatter) append(text []byte, second int64) []byte {
	if second < c.from || second >= c.until {
		t := time.Unix(second, 0).In(c.zone)
		c.midnight = second - int64(t.Hour()*3600+t.Minute()*60+t.Second())
		c.from = second
		c.until = c.midnight + 86400
		if _, change := t.ZoneBounds(); !change.IsZero() {
			c.until = min(c.until, change.Unix())
		}

		c.date = t.Format("2006-01-02 ")
		c.name = t.Format(" MST")
	}

	s := second - c.midnight
	hour := byte(s / 3600)
	minute := byte(s / 60 % 60)
	rest := byte(s % 60)
	text = append(text, c.date...)
	text = append(text, '0'+hour/10, '0'+hour%10, ':', '0'+minute/10, '0'+minute%10, ':', '0'+rest/10, '0'+rest%10)

	return append(text, c.name...)
}
