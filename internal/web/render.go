package web

import (
	"bytes"
	"html/template"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// The bounds of how often a page reloads itself.
const (
	minRefresh = 5 * time.Second
	maxRefresh = 30 * time.Second
)

var templates = sync.OnceValue(func() *template.Template {
	functions := template.FuncMap{
		"grouped":    quantity.Count,
		"counted":    quantity.Counted,
		"sentence":   sentence,
		"capitalize": capitalize,
		"list":       func(items ...string) []string { return items },
	}

	return template.Must(template.New("").Funcs(functions).ParseFS(embedded, "templates/*.html"))
})

// page is what a template is given.
type page struct {
	Title   string
	Section string        // the tab of the header that it belongs to
	Query   string        // what the search box shows
	Refresh time.Duration // zero for never
	Time    time.Time     // of its data; zero means that of the request
	Body    any           // what the page's own template takes

	// These are filled in by render.
	Links   links
	Notice  string
	Version string
	Policy  string
	Width   int
}

// render fills in templates/NAME.html.
func (r *request) render(name string, p page) (response, error) {
	p.Links = r.links
	p.Notice = r.Config.Notice
	p.Version = r.Version
	p.Policy = pagePolicy
	p.Width = r.width

	if p.Time.IsZero() {
		p.Time = r.time
	}

	var body bytes.Buffer
	if err := templates().ExecuteTemplate(&body, name+".html", p); err != nil {
		return response{}, serverError(err)
	}

	return response{contentType: typeHTML, body: body.Bytes()}, nil
}

// refreshForStep returns how often a page of databases with that step is worth reloading.
func refreshForStep(step time.Duration) time.Duration {
	return min(max(step, minRefresh), maxRefresh)
}

// link is one of a row of links, such as tabs.
type link struct {
	Label   string
	Href    string
	Current bool // it leads to this page
}

// pager leads through a long list.
type pager struct {
	Page     int // from 1
	Pages    int
	Previous string // an address; empty on the first page
	Next     string // empty on the last
}

// pageCount is 1 for an empty list too.
func pageCount(items, perPage int) int { return max(1, (items+perPage-1)/perPage) }

// paginate returns one page of items. For a number past the end, that is the last.
func paginate[T any](items []T, number, perPage int, href func(number int) string) ([]T, pager) {
	p := pager{Pages: pageCount(len(items), perPage)}
	p.Page = min(number, p.Pages)

	if p.Page > 1 {
		p.Previous = href(p.Page - 1)
	}
	if p.Page < p.Pages {
		p.Next = href(p.Page + 1)
	}

	start := (p.Page - 1) * perPage

	return firstN(items[start:], perPage), p
}

// firstN returns the first n items, or all if there are fewer.
func firstN[T any](items []T, n int) []T { return items[:min(len(items), n)] }
