package report

import (
	"encoding/xml"
	"fmt"
	"image"
	"image/png"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// pdfWord is a word and its place on the page in points, as pdftotext finds it.
type pdfWord struct {
	Left   float64 `xml:"xMin,attr"`
	Top    float64 `xml:"yMin,attr"`
	Right  float64 `xml:"xMax,attr"`
	Bottom float64 `xml:"yMax,attr"`
	Text   string  `xml:",chardata"`
}

type pdfPage struct {
	Words []pdfWord `xml:"word"`
}

// pdfPages also leaves the report in out.pdf.
func (d data) pdfPages(t *testing.T, r *Report) []pdfPage {
	d.must(os.WriteFile(d.Path("out.pdf"), []byte(d.write(r, PDF)), 0o600))

	var document struct {
		Pages []pdfPage `xml:"body>doc>page"`
	}

	d.must(xml.Unmarshal([]byte(testpeer.Run(t, "pdftotext", "-bbox", d.Path("out.pdf"), "-")), &document))

	return document.Pages
}

// find returns the topmost word with a text.
func (p pdfPage) find(text string) (word pdfWord, found bool) {
	for _, w := range p.Words {
		if w.Text == text && (!found || w.Top < word.Top) {
			word = w
			found = true
		}
	}

	return word, found
}

// checkReadable checks that no word is outside the margins or on another.
func (p pdfPage) checkReadable(t *testing.T) {
	t.Helper()

	const slack = 1.5 // a word's box is a little taller than its letters

	for i, a := range p.Words {
		if a.Left < margin-slack || a.Right > pageWidth-margin+slack || a.Top < margin-slack || a.Bottom > pageHeight-20 {
			t.Errorf("%+v is outside the margins", a)
		}

		for _, b := range p.Words[:i] {
			if a.Left < b.Right && b.Left < a.Right && a.Top+slack < b.Bottom && b.Top+slack < a.Bottom {
				t.Errorf("%+v is on %+v", a, b)
			}
		}
	}
}

// tinted returns the stretches of a line of pixels that are not white.
func tinted(picture image.Image, from, step image.Point, length int) string {
	isTinted := func(i int) bool {
		at := from.Add(step.Mul(i))
		_, _, blue, _ := picture.At(at.X, at.Y).RGBA()

		return blue < 0xfb00
	}

	text := ""
	for i := 1; i < length; i++ {
		switch {
		case isTinted(i) && !isTinted(i-1):
			text += fmt.Sprint(i, "-")
		case !isTinted(i) && isTinted(i-1):
			text += fmt.Sprint(i, " ")
		}
	}

	return text
}

// This guards against changes by accident. After a deliberate change of the layout,
// look at the page and take the new places.
func TestTheFirstPageKeepsItsLayout(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "5m:1d,1h:9d", october+hour, october+3*day, steady)
	r := d.report(Request{Period: between(october, october+3*day), By: ByDay, Quota: "1G", Commit: "1k", Method: SampleMax})

	page := d.pdfPages(t, r)[0]
	page.checkReadable(t)

	var places []string
	for _, text := range strings.Fields("Only Total 258.16 none sample, Summary At Notes missing Page") {
		word, _ := page.find(text)
		places = append(places, fmt.Sprintf("%s@%.0f,%.0f", text, word.Left, word.Top))
	}

	const want = "Only@60,129 Total@56,200 258.16@56,211 none@224,211 sample,@508,229 " +
		"Summary@48,332 At@357,348 Notes@48,403 missing@80,418 Page@523,804"

	if got := strings.Join(places, " "); got != want {
		t.Errorf("the words are at %s", got)
	}

	testpeer.Run(t, "pdftoppm", "-png", "-r", "72", "-singlefile", d.Path("out.pdf"), d.Path("out"))

	file, err := os.Open(d.Path("out.png"))
	d.must(err)
	defer file.Close()

	picture, err := png.Decode(file)
	d.must(err)

	total, _ := page.find("Total")
	down := tinted(picture, image.Pt(546, 0), image.Pt(0, 1), 325)
	across := tinted(picture, image.Pt(0, int(total.Top)-4), image.Pt(1, 0), 595)

	if got := down + "| " + across; got != "108-110 120-184 192-255 259-313 | 48-212 216-380 384-547 " {
		t.Errorf("the boxes are at %s", got)
	}
}

func TestALongTableGoesOnUnderItsHead(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "", october, october+4*day, steady)

	// At one of these lengths, the foot is the first row that does not fit on page 2.
	for hours := int64(58); hours <= 64; hours++ {
		pages := d.pdfPages(t, d.report(Request{Period: between(october, october+hours*hour), By: ByHour}))

		for i, page := range pages {
			page.checkReadable(t)

			_, hasHead := page.find("Hour")
			_, hasFoot := page.find("Whole")
			hasRows := slices.ContainsFunc(page.Words, func(w pdfWord) bool { return w.Text == "3.600" })

			if hasHead != hasRows || (hasFoot && !hasRows) || (i == 0 && !hasRows) {
				t.Errorf("%d hours, page %d: head %v, rows %v, foot %v", hours, i+1, hasHead, hasRows, hasFoot)
			}
		}
	}
}

func TestLongTextsFitThePage(t *testing.T) {
	d := newData(t)
	name := "core-" + strings.Repeat("x", 90) + "-eth7"
	d.listed(name+".rrd", []float64{1e12}, []float64{1e12})
	d.listed("b.rrd", []float64{1}, []float64{1})

	pages := d.pdfPages(t, d.report(Request{
		Files:  []string{name + ".rrd", "b.rrd"},
		Period: between(october, october+300),
		Title:  "Long",
		Unit:   "messages",
		Quota:  "1",
	}))

	shortened := 0
	for _, page := range pages {
		page.checkReadable(t)

		for _, word := range page.Words {
			start, end, cut := strings.Cut(word.Text, "…")
			if !cut {
				continue
			}

			shortened++

			if !strings.HasPrefix(start, "core-xxxxx") || !strings.HasSuffix(end, "xxxxx-eth7") {
				t.Errorf("%q was cut", word.Text)
			}
		}
	}

	if shortened != 1 {
		t.Errorf("%d words were shortened, want the one name", shortened)
	}
}

func TestAHeadingStaysWithWhatFollows(t *testing.T) {
	for spare, wantPage := range map[float64]int{131: 1, 129: 2} {
		p := newPDFWriter("", time.Unix(october, 0))
		p.SetY(textBottom - spare)
		p.heading("Chart", 100)

		if p.PageNo() != wantPage {
			t.Errorf("with %v points to spare, the heading is on page %d", spare, p.PageNo())
		}
	}
}
