package web

import (
	"bytes"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/palette"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

const (
	thumbnailWidth  = 300
	thumbnailHeight = 72

	// youngLifetime is how long the thumbnail of a young or empty database is
	// cached. Such a picture soon changes.
	youngLifetime = 5 * time.Second
)

// serveThumbnail answers /card/FILE, which only the pages use.
func (r *request) serveThumbnail() (response, error) {
	p := r.params()
	period := p.period()
	if p.err != nil {
		return response{}, p.err
	}

	entry, err := r.entry(r.name)
	if err != nil {
		return response{}, err
	}

	image, err := r.thumbnail(defaultSubject(entry), period.window(r.time))

	return response{contentType: typeSVG, header: cacheHeader(time.Minute), body: image}, err
}

// thumbnail returns the graph of a card, as SVG.
func (r *request) thumbnail(s subject, w window) ([]byte, error) {
	key := "thumbnail" + w.cacheKey() + s.cacheKey()

	return cached(r, r.drawing, key, func() (cacheable[[]byte], error) {
		image, label, err := r.drawThumbnail(s, w)

		lifetime := w.cacheLifetime()
		if label != "" {
			image = addLabel(image, label)
			lifetime = youngLifetime
		}

		return cacheable[[]byte]{value: image, size: len(image), lifetime: lifetime}, err
	})
}

// drawThumbnail shortens the window for a database that is too young to show in
// it. The label says so, or says that there is no data; else it is empty.
func (r *request) drawThumbnail(s subject, w window) (image []byte, label string, err error) {
	draw := func(w window) (*graph.Result, []byte, error) {
		chart := s.thumbnailChart(w, thumbnailWidth, thumbnailHeight)
		chart.Format = graph.SVG

		return r.draw(chart)
	}

	result, image, err := draw(w)
	if err != nil {
		return nil, "", err
	}

	history := knownHistory(result, r.time)
	shorter := shortWindowLength(history, s.Step)
	young := history < w.length()/20 && !s.Overdue(r.time)

	if young && shorter < w.length() {
		label = "last " + formatDuration(shorter)

		result, image, err = draw(window{from: w.to.Add(-shorter), to: w.to})
		if err != nil {
			return nil, "", err
		}
	}

	if knownHistory(result, r.time) == 0 {
		label = "no data"
	}

	return image, label, nil
}

// addLabel writes into the top left corner of an SVG image. The label is not
// escaped, so it must not come from a user or a device.
func addLabel(svg []byte, label string) []byte {
	const element = `<text x="0" y="11" font-size="12" font-family="sans-serif" fill="%s">%s</text></svg>`

	return bytes.Replace(svg, []byte("</svg>"), fmt.Appendf(nil, element, palette.Grey, label), 1)
}

// knownHistory returns how far back any of the curves has a known value. It is
// zero only if there is none at all.
func knownHistory(result *graph.Result, now time.Time) time.Duration {
	var history time.Duration
	for _, curve := range result.Curves {
		first := firstKnown(curve.Rows.Values)
		if first < 0 {
			continue
		}

		start := time.Unix(curve.Rows.Start+int64(first)*curve.Rows.Step, 0)
		history = max(history, now.Sub(start), time.Second)
	}

	return history
}

var shortWindowLengths = []time.Duration{
	5 * time.Minute, 20 * time.Minute, time.Hour, 3 * time.Hour, 12 * time.Hour, 2 * day, 7 * day,
}

// shortWindowLength returns a round length that holds the history, and enough
// steps to make a curve.
func shortWindowLength(history, step time.Duration) time.Duration {
	const minSteps = 20

	for _, length := range shortWindowLengths {
		if length >= max(history, minSteps*step) {
			return length
		}
	}

	return 30 * day
}
