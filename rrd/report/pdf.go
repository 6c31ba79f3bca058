package report

import (
	"io"

	"github.com/rondo-rrd/rondo/internal/text/palette"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// This file lays a document out on paper, with the tools in pdf_writer.go. All
// lengths are in points.

const tableRowHeight = 14

func (r *Report) writePDF(w io.Writer) error {
	charts, err := r.charts(plot.Vector)
	if err != nil {
		return err
	}

	d := r.document()
	p := newPDFWriter(d.Title+": "+d.Period, r.request.Now)

	p.header(d)

	if d.Warning != "" {
		p.warning(d.Warning)
	}
	for _, row := range cardRows(d.Figures) {
		p.cards(row)
	}

	p.table(d.Summary)
	p.notes(d.Notes)

	for _, chart := range charts {
		p.chart(chart)
	}
	for _, t := range d.Details {
		p.table(t)
	}

	p.Ln(12)
	p.setStyle(regular, 7, mutedColor)
	p.paragraph(d.Basis+" Made on "+d.Made+".", 9.5)

	return p.Output(w)
}

func (p pdfWriter) header(d document) {
	p.setStyle(bold, 17, textColor)
	p.paragraph(d.Title, 22)

	p.setStyle(regular, 12, textColor)
	p.paragraph(d.Period, 19)

	p.setStyle(regular, 8.5, mutedColor)
	p.paragraph(d.Range, 12)

	p.fill(paint.Box{X: margin, Y: p.GetY() + 7, W: textWidth, H: 1.5}, palette.Color(0))
	p.Ln(19)
}

// warning writes text in a tinted box.
func (p pdfWriter) warning(text string) {
	const (
		padding    = 8
		lineHeight = 12
	)

	p.setStyle(regular, 8.5, textColor)
	lines := p.wrap(text, textWidth-3*padding)
	top := p.GetY()
	height := float64(len(lines))*lineHeight + 2*padding

	p.fill(paint.Box{X: margin, Y: top, W: textWidth, H: height}, coarseColor)
	p.fill(paint.Box{X: margin, Y: top, W: 3, H: height}, palette.Color(1))
	p.linesAt(margin+1.5*padding, top+padding, lineHeight, lines...)
	p.SetY(top + height + padding)
}

// cards writes figures side by side, each in a box with its label, value and detail.
func (p pdfWriter) cards(figures []figure) {
	const (
		gap        = 4
		padding    = 8
		lineHeight = 9
		valueTop   = 19
		valueSize  = 13
		detailTop  = 37
	)

	width := (textWidth+gap)/float64(len(figures)) - gap
	innerWidth := width - 2*padding

	p.setStyle(regular, 7, mutedColor)

	details := make([][]string, len(figures))
	mostLines := 1

	for i, f := range figures {
		details[i] = p.wrap(f.Detail, innerWidth)
		mostLines = max(mostLines, len(details[i]))
	}

	height := detailTop + float64(mostLines)*lineHeight + padding
	if !p.hasRoom(height) {
		p.AddPage()
	}

	top := p.GetY()
	for i, f := range figures {
		left := margin + float64(i)*(width+gap)
		p.fill(paint.Box{X: left, Y: top, W: width, H: height}, cardColor)

		p.setStyle(regular, 7, mutedColor)
		p.linesAt(left+padding, top+padding, lineHeight, f.Label)
		p.linesAt(left+padding, top+detailTop, lineHeight, details[i]...)

		color := textColor
		if f.Over {
			color = overColor
		}

		// A long value is written smaller, and never cut.
		p.setStyle(bold, valueSize, color)
		p.SetFontSize(min(valueSize, valueSize*innerWidth/p.widthOf(f.Value)))
		p.linesAt(left+padding, top+valueTop, 16, f.Value)
	}

	p.SetY(top + height + gap)
}

func (p pdfWriter) notes(notes []string) {
	const lineHeight = 12

	if len(notes) > 0 {
		p.heading("Notes", 2*lineHeight)
	}

	for _, note := range notes {
		p.setStyle(regular, 8.5, textColor)
		p.paragraph(note, lineHeight)
		p.Ln(3)
	}
}

func (p pdfWriter) chart(chart *paint.Drawing) {
	const scale = textWidth / chartWidth

	height := scale * float64(chart.Height)
	p.heading(chart.Title, height)
	chart.Embed(p.Fpdf, margin, p.GetY(), scale)
	p.Ln(height)
}

// rowStyle is how a row of a table is written.
type rowStyle struct {
	weight      string
	text, under paint.Color // no line is drawn under it if that is transparent
}

func (p pdfWriter) table(t table) {
	const (
		longestUnbroken = 40 // rows; a month of days stays on one page
		fewestAtStart   = 8  // rows of a longer table, on its first page
	)

	widths, fontSize := p.fitColumns(t)

	writeRow := func(row []string, style rowStyle) {
		p.setStyle(style.weight, fontSize, style.text)

		for i, cell := range row {
			align := alignRight
			if i < t.Labels {
				align = alignLeft
			}

			p.cell(widths[i], tableRowHeight, cell, align)
		}

		p.Ln(tableRowHeight)
		p.fill(paint.Box{X: margin, Y: p.GetY() - 0.5, W: textWidth, H: 0.5}, style.under)
	}

	keptTogether := len(t.Rows)
	if keptTogether > longestUnbroken {
		keptTogether = fewestAtStart
	}

	headStyle := rowStyle{weight: bold, text: mutedColor, under: ruleColor}
	p.heading(t.Title, tableRowHeight*float64(keptTogether+2)) // with the head and the foot
	writeRow(t.Head, headStyle)

	for i, row := range t.Rows {
		style := rowStyle{weight: regular, text: textColor, under: faintRuleColor}
		needed := float64(tableRowHeight)

		// The last row stays with the foot, so that this is never alone on a page.
		if i == len(t.Rows)-1 && t.Foot != nil {
			style.under = ruleColor
			needed += tableRowHeight
		}

		if !p.hasRoom(needed) {
			p.AddPage()
			writeRow(t.Head, headStyle)
		}

		writeRow(row, style)
	}

	if t.Foot != nil {
		writeRow(t.Foot, rowStyle{weight: bold, text: textColor})
	}
}

// fitColumns returns widths that fill the page, and a font size at which no figure is cut.
func (p pdfWriter) fitColumns(t table) (widths []float64, fontSize float64) {
	const (
		normalSize    = 8
		columnGap     = 7
		maxLabelWidth = 200
	)

	widths = make([]float64, len(t.Head))
	measure := func(weight string, rows ...[]string) {
		p.setStyle(weight, normalSize, textColor)

		for _, row := range rows {
			for i, cell := range row {
				widths[i] = max(widths[i], p.widthOf(cell)+columnGap)
			}
		}
	}

	measure(bold, t.Head, t.Foot)
	measure(regular, t.Rows...)
	widths[0] = min(widths[0], maxLabelWidth)

	total := 0.0
	for _, width := range widths {
		total += width
	}

	stretch := textWidth / total
	for i := range widths {
		widths[i] *= stretch
	}

	return widths, normalSize * min(1, stretch)
}
