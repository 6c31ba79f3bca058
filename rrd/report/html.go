package report

import (
	_ "embed" // the page
	"encoding/base64"
	"html/template"
	"io"
	"slices"
	"sync"

	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

//go:embed page.html
var pageText string

var page = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageText)) })

// picture is a chart as PNG, which unlike SVG every mail client shows.
type picture struct {
	Title  string
	Source template.HTMLAttr
}

// pageData is what page.html shows.
type pageData struct {
	document
	Cards    [][]figure
	Pictures []picture
}

func (r *Report) writeHTML(w io.Writer) error {
	charts, err := r.charts(plot.Pixels)
	if err != nil {
		return err
	}

	data := pageData{document: r.document()}
	data.Cards = cardRows(data.Figures)

	for _, chart := range charts {
		png, err := chart.PNG()
		if err != nil {
			return err
		}

		// A whole attribute, as the template would spell each "+" of an address as an entity.
		source := template.HTMLAttr(`src="data:image/png;base64,` + base64.StdEncoding.EncodeToString(png) + `"`)
		data.Pictures = append(data.Pictures, picture{Title: chart.Title, Source: source})
	}

	return page().Execute(w, data)
}

// cardRows puts up to four figures in a row, and more in rows of three.
func cardRows(figures []figure) [][]figure {
	if len(figures) <= 4 {
		return [][]figure{figures}
	}

	return slices.Collect(slices.Chunk(figures, 3))
}
