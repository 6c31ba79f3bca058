// Package http makes one HTTP request within a time and a size, and times its
// phases. Start with [Do].
package http

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"
)

const (
	defaultTimeout = 10 * time.Second
	defaultMaxSize = 16 << 20
	maxHeaderSize  = 1 << 20
	maxRedirects   = 10
)

// Request is what to ask for.
type Request struct {
	Method     string // empty means GET
	URL        string
	Header     http.Header
	Body       []byte
	TLS        *tls.Config
	NoRedirect bool          // return a redirection instead of following it
	Timeout    time.Duration // up to the last byte; zero means 10 s
	MaxSize    int64         // of the body once unpacked; zero means 16 MiB
}

// Response is the server's answer, whatever its status.
type Response struct {
	Status int
	Header http.Header
	Body   []byte
	URL    string // after redirections
	Timing Timing
	// Unframed says that only the closing of the connection ended Body, so it may have been cut short.
	Unframed bool
}

// Do makes the request on a connection of its own, so that every poll times
// the same work. It honours HTTP_PROXY, HTTPS_PROXY and NO_PROXY. An error
// names only the server, as the rest of an address often holds a token.
func Do(ctx context.Context, request Request) (*Response, error) {
	address, err := url.Parse(request.URL)
	if err != nil || address.Host == "" || (address.Scheme != "http" && address.Scheme != "https") {
		return nil, errors.New(`the address must look like "http://host/path" or "https://host/path"`)
	}

	timeout := cmp.Or(request.Timeout, defaultTimeout)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("no complete answer within %v", timeout))
	defer cancel()

	response, err := request.send(ctx)
	if err == nil {
		return response, nil
	}

	// A url.Error repeats the whole address.
	var failed *url.Error
	if errors.As(err, &failed) {
		err = failed.Err
	}

	return nil, fmt.Errorf("%s://%s: %w", address.Scheme, address.Host, cmp.Or(context.Cause(ctx), err))
}

func (r Request) send(ctx context.Context) (*Response, error) {
	watch := stopwatch{start: time.Now()}
	outgoing, err := http.NewRequestWithContext(watch.attach(ctx), r.Method, r.URL, bytes.NewReader(r.Body))
	if err != nil {
		return nil, err
	}

	outgoing.Header.Set("User-Agent", "rondo")

	for name, values := range r.Header {
		outgoing.Header[http.CanonicalHeaderKey(name)] = values
	}

	// net/http sends this field, and ignores a Host among the headers.
	outgoing.Host = outgoing.Header.Get("Host")

	transport := &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		TLSClientConfig:        r.TLS.Clone(),
		ForceAttemptHTTP2:      true,
		DisableKeepAlives:      true,
		MaxResponseHeaderBytes: maxHeaderSize,
	}
	defer transport.CloseIdleConnections()

	client := &http.Client{Transport: transport, CheckRedirect: r.checkRedirect}

	incoming, err := client.Do(outgoing)
	if err != nil {
		return nil, err
	}
	defer incoming.Body.Close()

	limit := cmp.Or(r.MaxSize, defaultMaxSize)
	body, err := io.ReadAll(io.LimitReader(incoming.Body, limit+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("the answer broke off: %w", err)
	case int64(len(body)) > limit:
		return nil, fmt.Errorf("the answer is larger than the limit of %d bytes", limit)
	}

	return &Response{
		Status:   incoming.StatusCode,
		Header:   incoming.Header,
		Body:     body,
		URL:      incoming.Request.URL.Redacted(),
		Timing:   watch.stop(),
		Unframed: isUnframed(incoming),
	}, nil
}

// isUnframed reports whether nothing would show that a body was cut short. HTTP/2,
// a Content-Length, chunks and gzip each mark the end of a body.
func isUnframed(response *http.Response) bool {
	endIsMarked := response.ProtoMajor >= 2 ||
		response.ContentLength >= 0 ||
		len(response.TransferEncoding) > 0 ||
		response.Uncompressed

	return !endIsMarked
}

// checkRedirect decides whether to follow a redirection. Any of the caller's headers
// may hold a key, so they are not sent on to another server, or without encryption.
func (r Request) checkRedirect(next *http.Request, before []*http.Request) error {
	if r.NoRedirect {
		return http.ErrUseLastResponse
	}
	if len(before) > maxRedirects {
		return fmt.Errorf("more than %d redirections", maxRedirects)
	}

	next.Header.Del("Referer")

	first := before[0].URL
	sameServer := next.URL.Scheme == first.Scheme && next.URL.Host == first.Host
	upgradedToTLS := first.Scheme == "http" && next.URL.Scheme == "https" && next.URL.Hostname() == first.Hostname()
	if sameServer || upgradedToTLS {
		return nil
	}

	for name := range next.Header {
		harmless := name == "User-Agent" || name == "Accept" || name == "Content-Type"
		if !harmless {
			delete(next.Header, name)
		}
	}

	return nil
}
