package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"codeberg.org/go-fonts/dejavu/dejavusansbold"
	"codeberg.org/go-pdf/fpdf"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// A4 and its margins, in points.
const (
	margin     = 48.0
	textWidth  = 595.28 - 2*margin
	textBottom = 841.89 - 56

	regular, bold = "", "B"
)

// sheets is a PDF file being written from top to bottom.
type sheets struct{ *fpdf.Fpdf }

func (r *Report) writePDF(w io.Writer) error {
	d := r.document()
	s := newSheets(d)
	s.SetCreationDate(r.request.Now)
	s.SetModificationDate(r.request.Now)
	s.masthead(d)

	for _, row := range cardRows(d.Figures) {
		s.cards(row)
	}

	s.table(d.Summary)

	if len(d.Notes) > 0 {
		s.heading("Notes", 24)
	}

	for _, note := range d.Notes {
		s.style(regular, 8.5, ink)
		s.paragraph(note, 12)
		s.Ln(3)
	}

	for _, chart := range r.charts() {
		const scale = textWidth / chartWidth

		height := scale * float64(chart.Height)
		s.heading(chart.Title, height)
		chart.Embed(s.Fpdf, margin, s.GetY(), scale)
		s.Ln(height)
	}

	for _, t := range d.Details {
		s.table(t)
	}

	s.Ln(12)
	s.style(regular, 7, quiet)
	s.paragraph(d.Basis+" Made on "+d.Made+".", 9.5)

	return s.Output(w)
}

func newSheets(d document) sheets {
	s := sheets{fpdf.New("P", "pt", "A4", "")}

	// fpdf writes into the fonts that it is given.
	s.AddUTF8FontFromBytes("Sans", regular, slices.Clone(dejavusans.TTF))
	s.AddUTF8FontFromBytes("Sans", bold, slices.Clone(dejavusansbold.TTF))
	s.SetTitle(basicPlane(d.Title+": "+d.Period), true)
	s.SetCreator("rondo", false)
	s.SetCatalogSort(true)
	s.SetMargins(margin, margin, margin)
	s.SetCellMargin(0)
	s.SetAutoPageBreak(true, 841.89-textBottom)

	s.SetFooterFunc(func() {
		s.SetY(textBottom + 18)
		s.style(regular, 7, quiet)
		s.cell(0.85*textWidth, 10, d.Title+": "+d.Period, "L")
		s.cell(0.15*textWidth, 10, fmt.Sprint("Page ", s.PageNo()), "R")
	})

	s.AddPage()

	return s
}

// basicPlane replaces the characters that make fpdf panic.
func basicPlane(text string) string {
	return strings.Map(func(r rune) rune { return min(r, '\uFFFD') }, text)
}

func (s sheets) style(weight string, size float64, c paint.Color) {
	s.SetFont("Sans", weight, size)
	s.SetTextColor(int(c.R), int(c.G), int(c.B))
}

func (s sheets) fill(x, y, width, height float64, c paint.Color) {
	s.SetFillColor(int(c.R), int(c.G), int(c.B))
	s.Rect(x, y, width, height, "F")
}

func (s sheets) width(text string) float64 { return s.GetStringWidth(basicPlane(text)) }

func (s sheets) paragraph(text string, leading float64) {
	s.MultiCell(textWidth, leading, basicPlane(text), "", "L", false)
}

// cell writes one line. A name that is too long loses its middle, as ports differ at the end.
func (s sheets) cell(width, height float64, text, align string) {
	letters := []rune(basicPlane(text))
	for keep := min(len(letters)/2, 100); s.width(text) > width+0.01 && keep > 0; keep-- {
		text = string(letters[:keep-1]) + "…" + string(letters[len(letters)-keep:])
	}

	s.CellFormat(width, height, basicPlane(text), "", 0, align, false, 0, "")
}

// need starts a new page unless this one has the room, and reports whether it did.
func (s sheets) need(height float64) bool {
	if s.GetY()+height <= textBottom {
		return false
	}

	s.AddPage()

	return true
}

func (s sheets) heading(text string, room float64) {
	if !s.need(30 + room) {
		s.Ln(13)
	}

	s.style(bold, 10, ink)
	s.paragraph(text, 16)
}

func (s sheets) masthead(d document) {
	s.style(bold, 17, ink)
	s.paragraph(d.Title, 22)
	s.style(regular, 12, ink)
	s.paragraph(d.Period, 19)
	s.style(regular, 8.5, quiet)
	s.paragraph(d.Range, 12)
	s.fill(margin, s.GetY()+7, textWidth, 1.5, palette[0])
	s.Ln(19)

	if d.Warning == "" {
		return
	}

	const padding, leading = 8, 12

	s.style(regular, 8.5, ink)
	top := s.GetY()
	lines := s.SplitText(basicPlane(d.Warning), textWidth-3*padding)
	height := float64(len(lines))*leading + 2*padding
	s.fill(margin, top, textWidth, height, coarseTint)
	s.fill(margin, top, 3, height, palette[1])
	s.lines(margin+1.5*padding, top+padding, leading, lines)
	s.SetY(top + height + padding)
}

func (s sheets) lines(x, top, leading float64, lines []string) {
	for i, line := range lines {
		s.Text(x, top+leading*(float64(i)+0.75), line)
	}
}

func (s sheets) cards(figures []figure) {
	const gap, padding, leading, above = 4, 8, 9, 37

	width := (textWidth+gap)/float64(len(figures)) - gap
	most := 1
	inner := width - 2*padding
	details := make([][]string, len(figures))
	s.style(regular, 7, quiet)

	for i, f := range figures {
		details[i] = s.SplitText(basicPlane(f.Detail), inner)
		most = max(most, len(details[i]))
	}

	height := above + float64(most)*leading + padding
	s.need(height)
	top := s.GetY()

	for i, f := range figures {
		left := margin + float64(i)*(width+gap)
		s.fill(left, top, width, height, panel)
		s.style(regular, 7, quiet)
		s.lines(left+padding, top+padding, leading, []string{f.Label})
		s.lines(left+padding, top+above, leading, details[i])
		s.style(bold, 13, map[bool]paint.Color{false: ink, true: alarm}[f.Over])
		s.SetFontSize(min(13, 13*inner/s.width(f.Value)))
		s.lines(left+padding, top+19, 16, []string{basicPlane(f.Value)})
	}

	s.SetY(top + height + gap)
}

const rowHeight = 14

func (s sheets) table(t table) {
	widths, size := s.fit(t)
	write := func(row []string, weight string, text, under paint.Color) {
		s.style(weight, size, text)

		for i, cell := range row {
			s.cell(widths[i], rowHeight, cell, map[bool]string{true: "L", false: "R"}[i < t.Labels])
		}

		s.Ln(rowHeight)
		s.fill(margin, s.GetY()-0.5, textWidth, 0.5, under)
	}

	together := len(t.Rows) // a month of days stays on one page
	if together > 40 {
		together = 8
	}

	s.heading(t.Title, rowHeight*float64(together+2))
	write(t.Head, bold, quiet, rule)

	for i, row := range t.Rows {
		last := i == len(t.Rows)-1 && t.Foot != nil
		if (last && s.need(2*rowHeight)) || s.need(rowHeight) { // the foot is never alone on a page
			write(t.Head, bold, quiet, rule)
		}

		write(row, regular, ink, map[bool]paint.Color{false: hairline, true: rule}[last])
	}

	if t.Foot != nil {
		write(t.Foot, bold, ink, white)
	}
}

// fit returns the widths of a table's columns, and a font size at which no figure is cut.
func (s sheets) fit(t table) (widths []float64, size float64) {
	const normal, gutter, longestLabel = 8, 7, 200

	widths = make([]float64, len(t.Head))
	sum := 0.0

	for n, row := range t.all() {
		s.style(map[bool]string{false: regular, true: bold}[n == 0 || n > len(t.Rows)], normal, ink)
		for i, cell := range row {
			widths[i] = max(widths[i], s.width(cell)+gutter)
		}
	}

	widths[0] = min(widths[0], longestLabel)
	for _, width := range widths {
		sum += width
	}

	for i := range widths {
		widths[i] *= textWidth / sum
	}

	return widths, normal * min(1, textWidth/sum)
}
