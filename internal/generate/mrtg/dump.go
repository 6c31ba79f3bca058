package mrtg

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// Dump returns the log as the XML dump of a database with the given schema,
// whose two sources are in and out. A row of the log fills all the finer rows
// that it covers, which keeps totals right. Holt-Winters archives are left out.
func (l *Log) Dump(schema rrd.Schema, now time.Time) (io.Reader, error) {
	if len(schema.Sources) != directions {
		return nil, fmt.Errorf("%s holds two values, and the database has %d", l.path, len(schema.Sources))
	}

	d := dumper{Log: l, step: int64(schema.Step / time.Second), end: min(l.last, now.Unix())}
	fmt.Fprintf(&d.xml, "<rrd><version>0003</version><step>%d</step><lastupdate>%d</lastupdate>\n", d.step, d.end)

	for direction, source := range schema.Sources {
		d.source(direction, source)
	}

	for _, archive := range schema.Archives {
		if archive.CF == rrd.Average || archive.CF == rrd.Max || archive.CF == rrd.Min {
			d.archive(archive)
		}
	}

	d.xml.WriteString("</rrd>\n")

	return &d.xml, nil
}

// dumper writes the XML of a Log.
type dumper struct {
	*Log
	step int64 // of the database, in seconds
	end  int64 // its last update: that of the log, unless that is in the future
	xml  bytes.Buffer
}

// source writes a data source, with what it holds of the step that is not complete yet.
func (d *dumper) source(direction int, source rrd.Source) {
	elapsed := d.end % d.step
	openStep := d.summarise(direction, d.end-elapsed, d.end)
	heartbeat := cmp.Or(int64(source.Heartbeat/time.Second), 2*d.step)

	// The log's reading is of no use if it belongs to another time.
	reading := d.counts[direction]
	if d.end != d.last {
		reading = "U"
	}

	fmt.Fprintf(&d.xml, "<ds><name>%s</name><type>%s</type>", source.Name, source.Type)
	fmt.Fprintf(&d.xml, "<minimal_heartbeat>%d</minimal_heartbeat>", heartbeat)
	fmt.Fprintf(&d.xml, "<min>%g</min><max>%g</max>", source.Min.Float(), source.Max.Float())
	fmt.Fprintf(&d.xml, "<last_ds>%s</last_ds><value>%g</value>", reading, openStep.amount)
	fmt.Fprintf(&d.xml, "<unknown_sec>%d</unknown_sec></ds>\n", elapsed-openStep.known)
}

// archive writes an archive with all its rows, the oldest first.
func (d *dumper) archive(archive rrd.Archive) {
	steps := int64(max(1, archive.Steps))
	width := steps * d.step
	newestEnd := d.end - d.end%width
	oldestEnd := newestEnd - int64(archive.Rows-1)*width

	fmt.Fprintf(&d.xml, "<rra><cf>%s</cf><pdp_per_row>%d</pdp_per_row>", archive.CF, steps)
	fmt.Fprintf(&d.xml, "<params><xff>%g</xff></params><cdp_prep>", archive.XFF)

	for direction := range directions {
		d.openRow(archive.CF, direction, newestEnd)
	}

	d.xml.WriteString("</cdp_prep><database>\n")

	for to := oldestEnd; to <= newestEnd; to += width {
		d.row(archive, to-width, to)
	}

	d.xml.WriteString("</database></rra>\n")
}

// row writes the row that covers the time (from, to].
func (d *dumper) row(archive rrd.Archive, from, to int64) {
	width := to - from
	text := append(d.xml.AvailableBuffer(), "<row>"...)

	for direction := range directions {
		s := d.summarise(direction, from, to)
		unknown := width - s.known

		value := math.NaN()
		if float64(unknown) <= archive.XFF*float64(width) {
			value = s.consolidated(archive.CF)
		}

		text = append(text, "<v>"...)
		text = strconv.AppendFloat(text, value, 'g', -1, 64)
		text = append(text, "</v>"...)
	}

	d.xml.Write(append(text, "</row>\n"...))
}

// openRow writes what an archive holds of the row that is not complete yet.
func (d *dumper) openRow(cf rrd.CF, direction int, from int64) {
	to := d.end - d.end%d.step
	s := d.summarise(direction, from, to)

	known := s.known / d.step // in steps
	unknown := (to-from)/d.step - known

	value := s.consolidated(cf)
	if known == 0 {
		value = math.NaN()
	} else if cf == rrd.Average {
		value *= float64(known) // an open row holds the sum of its steps
	}

	fmt.Fprintf(&d.xml, "<ds><primary_value>NaN</primary_value><secondary_value>NaN</secondary_value>"+
		"<value>%g</value><unknown_datapoints>%d</unknown_datapoints></ds>", value, unknown)
}

// consolidated returns the value that an archive of the function cf would hold.
func (s summary) consolidated(cf rrd.CF) float64 {
	switch {
	case s.known == 0:
		return math.NaN()
	case cf == rrd.Max:
		return s.peak
	case cf == rrd.Min:
		return s.lowest
	}

	return s.amount / float64(s.known)
}
