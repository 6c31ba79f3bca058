package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"time"
)

//go:embed assets templates
var embedded embed.FS

var templates = sync.OnceValue(func() *template.Template {
	functions := template.FuncMap{
		"grouped": grouped, "counted": counted, "sentence": sentence, "capital": capital,
		"list": func(items ...string) []string { return items },
	}

	return template.Must(template.New("").Funcs(functions).ParseFS(embedded, "templates/*.html"))
})

var assetsVersion = sync.OnceValue(func() string {
	hash := sha256.New()
	for _, name := range assetNames() {
		content, _ := embedded.ReadFile(name)
		hash.Write(content)
	}

	return hex.EncodeToString(hash.Sum(nil)[:5])
})

func assetNames() []string {
	names, _ := fs.Glob(embedded, "assets/*") // the pattern is sound
	return names
}

func (v *visit) asset() (reply, error) {
	content, err := embedded.ReadFile("assets/" + v.name)
	if err != nil {
		return v.nothing()
	}

	kinds := map[string]string{".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}
	answer := reply{kind: kinds[path.Ext(v.name)], body: content}
	if v.param("v") == assetsVersion() {
		answer.header = map[string]string{"Cache-Control": "private, max-age=31536000, immutable"}
	}

	return answer, nil
}

// page is what a template is given.
type page struct {
	Title   string
	Section string        // the tab of the header that it belongs to
	Refresh time.Duration // zero for never
	Time    time.Time     // of its data; zero means the visit's
	Body    any

	Links                          links
	Notice, Version, Query, Policy string
	Width                          int
}

func (v *visit) render(name string, p page) (reply, error) {
	p.Links = v.links
	p.Notice = v.Config.Notice
	p.Version = v.Version
	p.Width = v.width
	p.Policy = pagePolicy

	if p.Time.IsZero() {
		p.Time = v.time
	}

	var body bytes.Buffer
	if err := templates().ExecuteTemplate(&body, name+".html", p); err != nil {
		return reply{}, failure{status: http.StatusInternalServerError, error: err}
	}

	return reply{kind: "text/html; charset=utf-8", body: body.Bytes()}, nil
}

// refreshFor returns how often a page of databases with that step is worth reloading.
func refreshFor(step time.Duration) time.Duration {
	return min(max(step, 5*time.Second), 30*time.Second)
}

func errorPage(v *visit, err error) reply {
	titles := map[int]string{
		http.StatusBadRequest: "That cannot be shown", http.StatusNotFound: "Not found",
		http.StatusServiceUnavailable: "Too busy", http.StatusInternalServerError: "That cannot be read",
	}

	answer, failed := v.render("error", page{Title: titles[statusOf(err)], Body: explain(err)})
	if failed != nil {
		return errorText(v, err)
	}

	return answer
}

// capital leaves alone a text that starts with a name, such as that of a file.
func capital(text string) string {
	first, _, _ := strings.Cut(text, " ")
	if first == "" || strings.ContainsFunc(first, func(r rune) bool { return r < 'a' || r > 'z' }) {
		return text
	}

	return strings.ToUpper(text[:1]) + text[1:]
}

// sentence makes one of an error.
func sentence(text string) string {
	if strings.HasSuffix(text, "?") {
		return capital(text)
	}
	return capital(text) + "."
}

// join leaves out what is empty.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

// tab is one of several links, of which one leads to this page.
type tab struct {
	Label, Href string
	Current     bool
}

// pager leads through a long list.
type pager struct {
	Page, Pages    int
	Previous, Next string
}

// paginate returns one page of items; past the end, the last.
func paginate[T any](items []T, page, size int, href func(page int) string) ([]T, pager) {
	p := pager{Pages: max(1, (len(items)+size-1)/size)}
	p.Page = min(page, p.Pages)
	if p.Page > 1 {
		p.Previous = href(p.Page - 1)
	}
	if p.Page < p.Pages {
		p.Next = href(p.Page + 1)
	}

	return items[(p.Page-1)*size : min(len(items), p.Page*size)], p
}
