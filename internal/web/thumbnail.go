package web

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd/graph"
)

const thumbnailWidth, thumbnailHeight = 300, 72

// cardImage answers /card/FILE, which only the pages use.
func (v *visit) cardImage() (reply, error) {
	l, err := v.listing("")
	if err != nil {
		return reply{}, err
	}

	e, _, err := v.entry(v.name)
	if err != nil {
		return reply{}, err
	}

	w := l.window(v.time)
	image, err := v.thumbnail(usualSubject(e), w)

	return reply{kind: "image/svg+xml", body: image, header: cacheFor(time.Minute)}, err
}

// thumbnail draws the graph of a card. A database too young to show in the
// window gets a shorter one, and the picture says so.
func (v *visit) thumbnail(s subject, w window) ([]byte, error) {
	const keep = 5 * time.Second // a short window soon changes

	return remember(v, v.drawing, "thumbnail"+w.key()+s.key(), func() ([]byte, keeping, error) {
		life := w.life()

		result, image, err := v.drawThumbnail(s, w)
		if err != nil {
			return nil, keeping{}, err
		}

		age := ageOf(result, v.time)
		label := ""
		if shorter := shortWindow(age, s.Step); age < w.length()/20 && shorter < w.length() && !s.Overdue(v.time) {
			life = keep
			label = "last " + span(shorter)

			result, image, err = v.drawThumbnail(s, window{from: w.to.Add(-shorter), to: w.to})
			if err != nil {
				return nil, keeping{}, err
			}
		}

		if ageOf(result, v.time) == 0 {
			life = keep
			label = "no data"
		}

		if label != "" {
			text := fmt.Sprintf(`<text x="0" y="11" font-size="12" font-family="sans-serif" fill="%s">%s</text></svg>`, ruleColor, label)
			image = bytes.Replace(image, []byte("</svg>"), []byte(text), 1)
		}

		return image, keeping{life: life, size: len(image)}, nil
	})
}

func (v *visit) drawThumbnail(s subject, w window) (*graph.Result, []byte, error) {
	c := s.chart(w, false)
	c.Format = graph.SVG
	c.Width = thumbnailWidth
	c.Height = thumbnailHeight
	c.Thumbnail = true
	c.Background = "#00000000"
	c.Rules = nil
	c.Step = roundStep(w.length() / thumbnailWidth)

	return v.draw(c)
}

// ageOf returns how far back the curves are known; zero if they are not at all.
func ageOf(r *graph.Result, now time.Time) (age time.Duration) {
	for _, c := range r.Curves {
		if first := slices.IndexFunc(c.Rows.Values, func(x float64) bool { return !math.IsNaN(x) }); first >= 0 {
			age = max(age, time.Second, now.Sub(time.Unix(c.Rows.Start+int64(first)*c.Rows.Step, 0)))
		}
	}

	return age
}

// shortWindow returns a round length that holds an age, and a fair number of steps.
func shortWindow(age, step time.Duration) time.Duration {
	for _, length := range []time.Duration{5 * time.Minute, 20 * time.Minute, time.Hour, 3 * time.Hour, 12 * time.Hour, 2 * day, 7 * day} {
		if length >= max(age, 20*step) {
			return length
		}
	}

	return 30 * day
}
