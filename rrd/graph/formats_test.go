package graph

import (
	"bytes"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

var everyShape = []string{
	"-t", "Größe 日本 😀", "-v", "bit/s", "-P", "-m", "2", "-c", "BACK#f0f0f0", "--border", "2", "-N",
	"CDEF:half=a,2,/", "CDEF:high=a,80,GT", "AREA:a#ff8040#ffffff:<b>fade</b>", "AREA:half#0072b2:<i>area</i>",
	"LINE2:half#000000:<u>line</u>:STACK:dashes=8,4", "TICK:high#009e73:-0.1:tick", "HRULE:120#ff0000",
}

// blurredDistance returns the largest difference between the mean colours of
// two pictures in any square of 24 pixels, from 0 to 1.
func blurredDistance(a, b image.Image) (worst float64) {
	const side = 24

	for top := 0; top+side <= a.Bounds().Dy(); top += side {
		for left := 0; left+side <= a.Bounds().Dx(); left += side {
			var sums [3]float64
			for i := range side * side {
				ar, ag, ab, _ := a.At(left+i%side, top+i/side).RGBA()
				br, bg, bb, _ := b.At(left+i%side, top+i/side).RGBA()
				sums = [3]float64{sums[0] + float64(ar) - float64(br), sums[1] + float64(ag) - float64(bg), sums[2] + float64(ab) - float64(bb)}
			}

			for _, sum := range sums {
				worst = max(worst, math.Abs(sum)/side/side/0xffff)
			}
		}
	}

	return worst
}

func decodePNG(t *testing.T, file []byte) image.Image {
	t.Helper()

	picture, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}

	return picture
}

// Other programs must draw our vector formats as we draw our PNG.
func TestFormatsShowTheSamePicture(t *testing.T) {
	words := append([]string{}, everyShape...)
	words[1] = "Größe" // a viewer may have glyphs that our font lacks
	want := decodePNG(t, encoded(t, drawWords(t, testNow, words...)))

	for format, viewer := range map[string]string{
		"SVG": "rsvg-convert -d 72 -p 72 -o OUT.png IN",
		"PDF": "pdftoppm -png -r 72 -singlefile IN OUT",
		"EPS": "gs -q -dBATCH -dNOPAUSE -dEPSCrop -dGraphicsAlphaBits=4 -sDEVICE=png16m -o OUT.png IN",
	} {
		t.Run(format, func(t *testing.T) {
			in := filepath.Join(t.TempDir(), "in")
			out := filepath.Join(t.TempDir(), "out")

			if err := os.WriteFile(in, encoded(t, drawWords(t, testNow, append(words, "-a", format)...)), 0o600); err != nil {
				t.Fatal(err)
			}

			command := strings.Fields(viewer)
			for i, word := range command {
				command[i] = strings.NewReplacer("IN", in, "OUT", out).Replace(word)
			}

			testpeer.Run(t, command[0], command[1:]...)

			file, err := os.ReadFile(out + ".png")
			if err != nil {
				t.Fatal(err)
			}

			got := decodePNG(t, file)
			if distance := blurredDistance(want, got); got.Bounds() != want.Bounds() || distance > 0.15 {
				t.Errorf("%v against %v, with a difference of %.2f", got.Bounds(), want.Bounds(), distance)
			}
		})
	}
}

func TestPDFKeepsItsText(t *testing.T) {
	path := filepath.Join(t.TempDir(), "graph.pdf")
	if err := os.WriteFile(path, encoded(t, drawWords(t, testNow, append([]string{"-a", "PDF"}, everyShape...)...)), 0o600); err != nil {
		t.Fatal(err)
	}

	if text := testpeer.Run(t, "pdftotext", path, "-"); !strings.Contains(text, "Größe") || !strings.Contains(text, "bit/s") {
		t.Errorf("the PDF says %q", text)
	}
}

func TestDrawingAtOnceGivesTheSameFile(t *testing.T) {
	result := drawWords(t, testNow, everyShape...)
	want := encoded(t, result)
	var group sync.WaitGroup

	for range 4 {
		group.Go(func() {
			if got, err := result.Encode(); err != nil || !bytes.Equal(got, want) {
				t.Errorf("the files differ (%v)", err)
			}
		})
	}

	group.Wait()
}

func BenchmarkTrafficGraph(b *testing.B) {
	for _, format := range []string{"PNG", "SVG", "PDF"} {
		b.Run(format, func(b *testing.B) {
			for b.Loop() {
				file := encoded(b, drawWords(b, testNow, "-a", format, "-w", "800", "-h", "200", "-t", "Traffic", "-v", "bit/s",
					"CDEF:in=a,COUNT,7,%,+,8e6,*", "CDEF:out=a,3,/,COUNT,5,%,+,8e6,*",
					"AREA:in#00cc00:In", `GPRINT:in:MAX:%6.2lf %s\n`, "LINE1:out#0000ff:Out", `GPRINT:out:MAX:%6.2lf %s\n`))
				b.ReportMetric(float64(len(file)), "bytes")
			}
		})
	}
}
