package report

import (
	"fmt"
	"slices"
	"time"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"codeberg.org/go-fonts/dejavu/dejavusansbold"
	"codeberg.org/go-pdf/fpdf"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// A4 and its margins, in points.
const (
	pageWidth    = 595.28
	pageHeight   = 841.89
	margin       = 48.0
	bottomMargin = 56.0
	textWidth    = pageWidth - 2*margin
	textBottom   = pageHeight - bottomMargin
)

// The words by which fpdf knows weights and alignments.
const (
	regular    = ""
	bold       = "B"
	alignLeft  = "L"
	alignRight = "R"
)

// pdfWriter is a PDF file being written from top to bottom. All text goes through
// its own methods, which replace the characters that fpdf cannot take.
type pdfWriter struct{ *fpdf.Fpdf }

func newPDFWriter(title string, made time.Time) pdfWriter {
	p := pdfWriter{fpdf.New("P", "pt", "A4", "")}

	// fpdf writes into the fonts that it is given.
	p.AddUTF8FontFromBytes("Sans", regular, slices.Clone(dejavusans.TTF))
	p.AddUTF8FontFromBytes("Sans", bold, slices.Clone(dejavusansbold.TTF))

	p.SetTitle(paint.SafeForPDF(title), true)
	p.SetCreator("rondo", false)

	// With these, the same report gives the same bytes.
	p.SetCreationDate(made)
	p.SetModificationDate(made)
	p.SetCatalogSort(true)

	p.SetMargins(margin, margin, margin)
	p.SetCellMargin(0)
	p.SetAutoPageBreak(true, bottomMargin)

	p.SetFooterFunc(func() {
		p.SetY(textBottom + 18)
		p.setStyle(regular, 7, mutedColor)
		p.cell(0.85*textWidth, 10, title, alignLeft)
		p.cell(0.15*textWidth, 10, fmt.Sprint("Page ", p.PageNo()), alignRight)
	})

	p.AddPage()

	return p
}

func (p pdfWriter) setStyle(weight string, size float64, c paint.Color) {
	p.SetFont("Sans", weight, size)
	p.SetTextColor(int(c.R), int(c.G), int(c.B))
}

func (p pdfWriter) fill(box paint.Box, c paint.Color) {
	if c.A == 0 {
		return
	}

	p.SetFillColor(int(c.R), int(c.G), int(c.B))
	p.Rect(box.X, box.Y, box.W, box.H, "F")
}

func (p pdfWriter) widthOf(text string) float64 { return p.GetStringWidth(paint.SafeForPDF(text)) }

func (p pdfWriter) wrap(text string, width float64) []string {
	return p.SplitText(paint.SafeForPDF(text), width)
}

func (p pdfWriter) paragraph(text string, lineHeight float64) {
	p.MultiCell(textWidth, lineHeight, paint.SafeForPDF(text), "", alignLeft, false)
}

// linesAt writes lines at a place of their own, and leaves the cursor where it is.
func (p pdfWriter) linesAt(left, top, lineHeight float64, lines ...string) {
	const baseline = 0.75 // of a line's height

	for i, line := range lines {
		p.Text(left, top+lineHeight*(float64(i)+baseline), paint.SafeForPDF(line))
	}
}

// cell writes one line. A name that is too long loses its middle, as ports differ at the end.
func (p pdfWriter) cell(width, height float64, text, align string) {
	const maxKept = 100 // letters on either side; no cell holds more

	text = paint.SafeForPDF(text)
	letters := []rune(text)

	for kept := min(len(letters)/2, maxKept); kept > 0 && p.widthOf(text) > width+0.01; kept-- {
		text = string(letters[:kept-1]) + "…" + string(letters[len(letters)-kept:])
	}

	p.CellFormat(width, height, text, "", 0, align, false, 0, "")
}

func (p pdfWriter) hasRoom(height float64) bool { return p.GetY()+height <= textBottom }

// heading starts a section, on a new page unless some height fits under it.
func (p pdfWriter) heading(text string, heightUnder float64) {
	const (
		gapAbove   = 13
		lineHeight = 16
	)

	if p.hasRoom(gapAbove + lineHeight + 1 + heightUnder) {
		p.Ln(gapAbove)
	} else {
		p.AddPage()
	}

	p.setStyle(bold, 10, textColor)
	p.paragraph(text, lineHeight)
}
