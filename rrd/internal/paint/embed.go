package paint

import "codeberg.org/go-pdf/fpdf"

// Embed draws on the current page of a document that measures in points, with
// the drawing's corner at x, y and scale points to a pixel. It changes the
// document's font.
func (d *Drawing) Embed(page *fpdf.Fpdf, x, y, scale float64) {
	defer page.SetXY(page.GetXY()) // paths move the cursor

	page.TransformBegin()
	page.TransformTranslate(x, y)
	page.ClipRect(0, 0, scale*float64(d.Width), scale*float64(d.Height), false)

	surface := newPDFSurface(page, scale)
	d.replay(surface)

	// fpdf would carry these over to the next page.
	surface.setAlpha(Color{A: 255})
	page.SetDashPattern(nil, 0)
	page.ClipEnd()
	page.TransformEnd()
	page.SetFillColor(page.GetFillColor()) // fpdf does not know that the transform's end took it back
}
