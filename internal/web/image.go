package web

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// The sizes of images, in pixels.
const (
	minImageSide   = 20
	maxImageSide   = 4000
	maxImagePixels = 8_000_000

	defaultImageWidth  = 800
	defaultImageHeight = 250 // without the lines of the legend
	// assumedImageHeight stands for the default where the legend is not yet known.
	assumedImageHeight = 500
)

// imageOptions say how a graph is to look as a file of its own.
type imageOptions struct {
	format    graph.Format
	theme     graph.Theme
	width     int // zero means the default
	height    int // likewise
	zoom      float64
	thumbnail bool
}

// serveImage answers /graph/FILE.
func (r *request) serveImage() (response, error) {
	p := r.params()
	p.allowOnly("from", "to", "format", "width", "height", "zoom", "theme", "source", "thumbnail")
	options := readImageOptions(p)
	w := p.window()

	if p.err != nil {
		return response{}, p.err
	}

	entry, err := r.entry(r.name)
	if err != nil {
		return response{}, err
	}

	s, err := newSubject(entry, p.text("source"))
	if err != nil {
		return response{}, err
	}

	image, err := r.image(s, w, options)
	if err != nil {
		return response{}, err
	}

	answer := response{contentType: typePNG, header: cacheHeader(w.cacheLifetime()), body: image}
	if options.format == graph.SVG {
		answer.contentType = typeSVG
	}

	return answer, nil
}

func readImageOptions(p *params) imageOptions {
	options := imageOptions{
		format:    graph.Format(strings.ToUpper(p.choice("format", "png", "svg"))),
		theme:     graph.Theme(p.choice("theme", "light", "dark")),
		width:     p.integer("width", 0, minImageSide, maxImageSide),
		height:    p.integer("height", 0, minImageSide, maxImageSide),
		zoom:      p.number("zoom", 1, 0.5, 4),
		thumbnail: p.flag("thumbnail"),
	}

	width := float64(cmp.Or(options.width, defaultImageWidth)) * options.zoom
	height := float64(cmp.Or(options.height, assumedImageHeight)) * options.zoom
	if width*height > maxImagePixels {
		p.fail(fmt.Errorf("an image may have at most %s pixels", quantity.Count(maxImagePixels)))
	}

	return options
}

func (r *request) image(s subject, w window, options imageOptions) ([]byte, error) {
	key := fmt.Sprint("image", options, w.cacheKey(), s.cacheKey())

	return cached(r, r.drawing, key, func() (cacheable[[]byte], error) {
		_, image, err := r.draw(r.imageChart(s, w, options))
		return cacheable[[]byte]{value: image, size: len(image), lifetime: w.cacheLifetime()}, err
	})
}

func (r *request) imageChart(s subject, w window, options imageOptions) graph.Chart {
	var chart graph.Chart

	if options.thumbnail {
		chart = s.thumbnailChart(w, cmp.Or(options.width, thumbnailWidth), cmp.Or(options.height, thumbnailHeight))
	} else {
		chart = s.chart(w, cmp.Or(options.width, defaultImageWidth), r.hasForecast(s, w))
		chart.Height = cmp.Or(options.height, defaultImageHeight+legendLineHeight*len(chart.Series))
		chart.Title = s.caption()
		chart.Unit = s.unit()
	}

	chart.Format = options.format
	chart.Theme = options.theme
	chart.Zoom = options.zoom

	return chart
}
