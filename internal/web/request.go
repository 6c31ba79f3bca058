package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

const (
	// requestTimeout is how long a request may take, waiting included.
	requestTimeout = time.Minute

	// The widths of a page, in CSS pixels, that graphs are drawn for.
	minPageWidth = 280
	maxPageWidth = 2400
)

// request is one HTTP request, or one page of a static site.
type request struct {
	*site

	ctx   context.Context
	time  time.Time // when it began; all times on its page are relative to this
	links links
	name  string // the {name} of the route's pattern
	query url.Values
	width int // of the page's content, in CSS pixels
}

// handlerFunc answers a request. It leaves it to the route to present an error.
type handlerFunc func(*request) (response, error)

// errorPresenter turns an error into a page, plain text or JSON.
type errorPresenter func(*request, error) response

func (s *site) route(handle handlerFunc, presentError errorPresenter) http.HandlerFunc {
	return func(w http.ResponseWriter, incoming *http.Request) {
		ctx, cancel := context.WithTimeout(incoming.Context(), requestTimeout)
		defer cancel()

		r := &request{
			site:  s,
			ctx:   ctx,
			time:  s.now(),
			links: links{root: s.Config.Prefix + "/"},
			name:  incoming.PathValue("name"),
			width: pageWidth(incoming),
		}

		answer, err := r.run(handle, incoming.URL)
		if err != nil {
			answer = presentError(r, err)
			answer.status = statusOf(err)

			if answer.status == http.StatusServiceUnavailable {
				w.Header().Set("Retry-After", retryAfterSeconds)
			}
		}

		answer.send(w, incoming)
	}
}

// run parses the query and calls the handler. It turns a panic into an error.
func (r *request) run(handle handlerFunc, address *url.URL) (_ response, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			r.Log.Error("internal error, please report it", "path", address.Path, "error", fmt.Sprint(cause))
			err = serverError(errors.New("internal error; the log has more"))
		}
	}()

	r.query, err = url.ParseQuery(address.RawQuery)
	if err != nil {
		return response{}, fmt.Errorf("the address is malformed: %w", err)
	}

	return handle(r)
}

// pageWidth returns the width that rondo.js has measured, so that graphs are
// drawn to fit. The script sends a header when it refreshes a page, and sets a
// cookie for the next page that the browser loads by itself.
func pageWidth(incoming *http.Request) int {
	text := incoming.Header.Get("Rondo-Width")
	if text == "" {
		if cookie, err := incoming.Cookie("rondo_width"); err == nil {
			text = cookie.Value
		}
	}

	width, err := strconv.Atoi(text)
	if err != nil {
		return widePageWidth
	}

	return min(max(width, minPageWidth), maxPageWidth)
}
