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
	if len(schema.Sources) != 2 {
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

type dumper struct {
	*Log
	step, end int64
	xml       bytes.Buffer
}

func (d *dumper) source(direction int, source rrd.Source) {
	open := d.summarise(direction, d.end-d.end%d.step, d.end)
	count := d.counts[direction]
	if d.end != d.last {
		count = "U"
	}

	fmt.Fprintf(&d.xml, "<ds><name>%s</name><type>%s</type><minimal_heartbeat>%d</minimal_heartbeat><min>%g</min><max>%g</max>",
		source.Name, source.Type, cmp.Or(int64(source.Heartbeat/time.Second), 2*d.step), source.Min.Float(), source.Max.Float())

	fmt.Fprintf(&d.xml, "<last_ds>%s</last_ds><value>%g</value><unknown_sec>%d</unknown_sec></ds>\n", count, open.amount, d.end%d.step-open.known)
}

func (d *dumper) archive(archive rrd.Archive) {
	steps := int64(max(1, archive.Steps))
	width := steps * d.step
	closed := d.end - d.end%width
	fmt.Fprintf(&d.xml, "<rra><cf>%s</cf><pdp_per_row>%d</pdp_per_row><params><xff>%g</xff></params><cdp_prep>", archive.CF, steps, archive.XFF)

	for direction := range 2 {
		d.openRow(archive.CF, direction, closed)
	}

	d.xml.WriteString("</cdp_prep><database>\n")

	for to := closed - int64(archive.Rows-1)*width; to <= closed; to += width {
		row := append(d.xml.AvailableBuffer(), "<row>"...)
		for direction := range 2 {
			value := math.NaN()
			if s := d.summarise(direction, to-width, to); float64(width-s.known) <= archive.XFF*float64(width) {
				value = s.consolidated(archive.CF)
			}

			row = append(strconv.AppendFloat(append(row, "<v>"...), value, 'g', -1, 64), "</v>"...)
		}

		d.xml.Write(append(row, "</row>\n"...))
	}

	d.xml.WriteString("</database></rra>\n")
}

// openRow writes what an archive holds of the row that is not complete yet.
func (d *dumper) openRow(cf rrd.CF, direction int, from int64) {
	to := d.end - d.end%d.step
	s := d.summarise(direction, from, to)

	known, value := s.known/d.step, s.consolidated(cf)
	if known == 0 {
		value = math.NaN()
	} else if cf == rrd.Average {
		value *= float64(known)
	}

	fmt.Fprintf(&d.xml, "<ds><primary_value>NaN</primary_value><secondary_value>NaN</secondary_value>"+
		"<value>%g</value><unknown_datapoints>%d</unknown_datapoints></ds>", value, (to-from)/d.step-known)
}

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
