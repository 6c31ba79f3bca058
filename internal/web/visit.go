package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// timeLimit is how long a request may wait and work in all.
const timeLimit = time.Minute

// visit is one request, or one page of a static site.
type visit struct {
	*site
	ctx   context.Context
	time  time.Time
	links links
	name  string // the rest of the path
	query url.Values
	width int // of the page's content, in CSS pixels
}

// reply is a whole answer, so that a failure halfway is never taken for one.
type reply struct {
	status int // zero means 200
	kind   string
	body   []byte
	header map[string]string
}

func (s *site) route(answer func(*visit) (reply, error), failed func(*visit, error) reply) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), timeLimit)
		defer cancel()

		v := &visit{
			site:  s,
			ctx:   ctx,
			time:  s.now(),
			links: links{root: s.Config.Prefix + "/"},
			name:  r.PathValue("name"),
			width: widthOf(r),
		}

		answered, err := v.answer(r, answer)
		if err != nil {
			answered = failed(v, err)
			answered.status = statusOf(err)
			if answered.status == http.StatusServiceUnavailable {
				w.Header().Set("Retry-After", "2")
			}
		}

		answered.send(w, r)
	}
}

func (v *visit) answer(r *http.Request, answer func(*visit) (reply, error)) (_ reply, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			v.Log.Error("internal error, please report it", "path", r.URL.Path, "error", fmt.Sprint(fault))
			err = failure{status: http.StatusInternalServerError, error: errors.New("internal error; the log has more")}
		}
	}()

	v.query, err = url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return reply{}, fmt.Errorf("the address is malformed: %w", err)
	}

	return answer(v)
}

// widthOf reads what rondo.js has measured, so that graphs are drawn to fit.
func widthOf(r *http.Request) int {
	text := r.Header.Get("Rondo-Width")
	if cookie, err := r.Cookie("rondo_width"); err == nil {
		text = cmp.Or(text, cookie.Value)
	}

	width, err := strconv.Atoi(text)
	if err != nil {
		return wideWidth
	}

	return min(max(width, 280), 2400)
}

var compressors = sync.Pool{New: func() any {
	compressor, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed)
	return compressor
}}

func (a reply) send(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Type", a.kind)
	header.Set("Cache-Control", "no-cache, private")
	header.Set("Vary", "Accept-Encoding")

	for name, value := range a.header {
		header.Set(name, value)
	}

	packed := a.kind == "image/png" || a.kind == "application/pdf"
	if packed || len(a.body) < 1024 || !strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		header.Set("Content-Length", strconv.Itoa(len(a.body)))
		w.WriteHeader(cmp.Or(a.status, http.StatusOK))
		_, _ = w.Write(a.body) // a client that has left needs no more
		return
	}

	header.Set("Content-Encoding", "gzip")
	w.WriteHeader(cmp.Or(a.status, http.StatusOK))
	compressor := compressors.Get().(*gzip.Writer)
	defer compressors.Put(compressor)

	compressor.Reset(w)
	_, _ = compressor.Write(a.body)
	_ = compressor.Close()
}

// failure is an error with a status of its own. Any other is the request's fault.
type failure struct {
	status int
	error
}

func statusOf(err error) int {
	var own failure
	var unreadable *catalog.ReadError
	switch {
	case errors.As(err, &own):
		return own.status
	case errors.Is(err, fs.ErrNotExist):
		return http.StatusNotFound
	case errors.Is(err, errBusy), errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		return http.StatusServiceUnavailable
	case errors.Is(err, fs.ErrPermission), errors.As(err, &unreadable):
		return http.StatusInternalServerError
	}

	return http.StatusBadRequest
}

// explain words an error for a page.
func explain(err error) string {
	switch {
	case err == nil:
		return ""
	case errors.Is(err, context.DeadlineExceeded):
		return strings.Replace(secret.Redact(err.Error()), context.DeadlineExceeded.Error(), "it took too long", 1)
	}

	return strings.ToValidUTF8(secret.Redact(err.Error()), "\uFFFD")
}

const plainText = "text/plain; charset=utf-8"

func errorText(_ *visit, err error) reply {
	return reply{kind: plainText, body: []byte(explain(err) + "\n")}
}

func (*visit) nothing() (reply, error) {
	return reply{}, failure{status: http.StatusNotFound, error: errors.New("there is nothing at this address")}
}

func (v *visit) param(name string) string { return strings.TrimSpace(v.query.Get(name)) }

// only refuses a misspelt parameter, which would else give other numbers than were asked for.
func (v *visit) only(known ...string) error {
	for name := range v.query {
		if !slices.Contains(known, name) && name != "_" { // the customary way past a cache
			return fmt.Errorf("unknown parameter %.40q%s", name, suggest.Hint(name, known))
		}
	}

	return nil
}

func (v *visit) number(name string, fallback, low, high float64) (float64, error) {
	text := v.param(name)
	if text == "" {
		return fallback, nil
	}

	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !(x >= low && x <= high) {
		return 0, fmt.Errorf("%s is %.40q; it must be a number from %v to %v", name, text, low, high)
	}

	return x, nil
}

func (v *visit) integer(name string, fallback, low, high int) (int, error) {
	x, err := v.number(name, float64(fallback), float64(low), float64(high))
	if err != nil || x != math.Trunc(x) {
		return 0, fmt.Errorf("%s is %.40q; it must be a whole number from %d to %d", name, v.param(name), low, high)
	}

	return int(x), nil
}

// choice returns a parameter in lower case. The first of known is the default.
func (v *visit) choice(name string, known ...string) (string, error) {
	text := cmp.Or(strings.ToLower(v.param(name)), known[0])
	if !slices.Contains(known, text) {
		return "", fmt.Errorf("%s is %.40q; choose from %s", name, text, strings.Join(known, ", "))
	}

	return text, nil
}

func (v *visit) flag(name string) (bool, error) {
	text, err := v.choice(name, "false", "true", "0", "1")
	return text == "true" || text == "1", err
}
