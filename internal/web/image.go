package web

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/rrd/graph"
)

const (
	maxImageSide   = 4000
	maxImagePixels = 8_000_000
)

// picture is how a graph is to look as a file of its own.
type picture struct {
	format, theme string
	width, height int // zero is the usual
	zoom          float64
	thumbnail     bool
}

// graph answers /graph/FILE.
func (v *visit) graph() (reply, error) {
	if err := v.only("from", "to", "format", "width", "height", "zoom", "theme", "source", "thumbnail"); err != nil {
		return reply{}, err
	}

	p, badPicture := v.picture()
	w, badWindow := v.window()
	if err := cmp.Or(badPicture, badWindow); err != nil {
		return reply{}, err
	}

	e, _, err := v.entry(v.name)
	if err != nil {
		return reply{}, err
	}

	s, err := subjectOf(e, v.param("source"))
	if err != nil {
		return reply{}, err
	}

	image, err := v.image(s, w, p)

	return reply{
		kind:   map[string]string{"png": "image/png", "svg": "image/svg+xml"}[p.format],
		body:   image,
		header: cacheFor(w.life()),
	}, err
}

func cacheFor(life time.Duration) map[string]string {
	return map[string]string{"Cache-Control": fmt.Sprintf("private, max-age=%d", int(life.Seconds()))}
}

func (v *visit) picture() (p picture, err error) {
	var errs [6]error
	p.format, errs[0] = v.choice("format", "png", "svg")
	p.theme, errs[1] = v.choice("theme", "light", "dark")
	p.width, errs[2] = v.integer("width", 0, 20, maxImageSide)
	p.height, errs[3] = v.integer("height", 0, 20, maxImageSide)
	p.zoom, errs[4] = v.number("zoom", 1, 0.5, 4)
	p.thumbnail, errs[5] = v.flag("thumbnail")

	if float64(cmp.Or(p.width, 800)*cmp.Or(p.height, 500))*p.zoom*p.zoom > maxImagePixels {
		return p, fmt.Errorf("an image may have at most %s pixels", grouped(maxImagePixels))
	}

	return p, cmp.Or(errs[:]...)
}

func (v *visit) image(s subject, w window, p picture) ([]byte, error) {
	return remember(v, v.drawing, fmt.Sprint("image", p, w.key(), s.key()), func() ([]byte, keeping, error) {
		c := s.chart(w, !p.thumbnail && v.forecasts(s, w))
		c.Format = graph.Format(p.format)
		c.Theme = graph.Theme(p.theme)
		c.Zoom = p.zoom

		if p.thumbnail {
			c.Width = cmp.Or(p.width, thumbnailWidth)
			c.Height = cmp.Or(p.height, thumbnailHeight)
			c.Thumbnail = true
			c.Background = "#00000000"
			c.Rules = nil
		} else {
			c.Width = cmp.Or(p.width, 800)
			c.Height = cmp.Or(p.height, 250+legendLine*len(c.Series))
			c.Title, c.Unit = s.caption(), s.unit()
		}

		c.Step = roundStep(w.length() / time.Duration(c.Width))
		_, image, err := v.draw(c)

		return image, keeping{life: w.life(), size: len(image)}, err
	})
}

// caption names a graph that is seen without its page.
func (s subject) caption() string {
	caption := s.Title
	if s.Group.Name != "" {
		caption = s.Group.Title + " · " + caption
	}

	return fmt.Sprintf("%.200s", strings.TrimSuffix(caption+" · "+s.Note, " · "))
}
