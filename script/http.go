package script

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	nethttp "net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/http"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

const httpResponseClass = "http.Response"

func init() {
	register(func(b *binder) {
		b.function("http.get", func(c *call) int { return httpCall(c, "GET") })
		b.function("http.post", func(c *call) int { return httpCall(c, "POST") })
		b.function("http.request", func(c *call) int { return httpCall(c, "") })

		b.function(httpResponseClass+":json", func(c *call) int {
			response := options{input: c.arg(1)}

			return c.result(decodeJSON(c, response.get("body").text()))
		})
	})
}

// httpOptions are those of every function that fetches a page.
var httpOptions = []string{
	"headers", "query", "user", "password", "bearer", "redirects", "timeout", "max_size",
	"ca_file", "cert_file", "key_file", "server_name", "insecure", "legacy_tls",
}

// httpCall makes a request with a method. If that is empty, the options name it.
func httpCall(c *call, method string) int {
	known := slices.Concat(httpOptions, []string{"body", "json", "form", "check", "read_only"})
	if method == "" {
		known = append(known, "method")
	}

	address, o := c.argAndOptions("url", known...)
	request := httpRequest(address, o)
	request.Method = method
	if method == "" {
		request.Method = strings.ToUpper(o.get("method").or("GET").text())
	}

	setHTTPBody(&request, o)

	isSafeMethod := request.Method == "GET" || request.Method == "HEAD"
	readOnly := o.get("read_only").or(isSafeMethod).boolean()

	response := c.fetch(request, readOnly)
	if response.Status >= nethttp.StatusBadRequest && o.get("check").or(true).boolean() {
		c.fail("%s answered %d %s%s",
			serverOf(request.URL), response.Status, nethttp.StatusText(response.Status), excerpt(response.Body))
	}

	result := c.value(httpFields(response))
	c.SetMetatable(result, c.script.class(httpResponseClass))

	return c.result(result)
}

// fetch makes a request. A test answers it from its fakes instead, and a dry run
// only makes one that changes nothing.
func (c *call) fetch(request http.Request, readOnly bool) *http.Response {
	env := c.script.env

	switch {
	case c.script.underTest():
		return fakeHTTP(c, request)
	case env.DryRun && !readOnly:
		server := secret.Redact(serverOf(request.URL))
		fmt.Fprintf(env.Stdout, "would %s %d bytes to %s\n", request.Method, len(request.Body), server)

		return &http.Response{Status: nethttp.StatusOK}
	}

	return await(c, func(ctx context.Context) (*http.Response, error) {
		response, err := http.Do(ctx, request)
		if mayNeedLegacyTLS(request, err) {
			err = fmt.Errorf("%w; for an old device, try legacy_tls = true", err)
		}

		// A server may have acted on a request whatever it answered, unless it was never reached.
		failed, isNetworkError := errors.AsType[*net.OpError](err)
		neverReached := isNetworkError && failed.Op == "dial"
		if !readOnly && !neverReached {
			noteSideEffect(ctx)
		}

		return response, err
	})
}

// httpRequest reads the httpOptions.
func httpRequest(address input, o options) http.Request {
	request := http.Request{
		URL:        strings.TrimSpace(address.secret().Reveal()),
		Header:     nethttp.Header{},
		TLS:        o.tls(),
		NoRedirect: !o.get("redirects").or(true).boolean(),
		Timeout:    o.get("timeout").or(0).duration(),
		MaxSize:    o.maxSize(),
	}

	if query := encodeForm(o.get("query")); query != "" {
		base, _, _ := strings.Cut(request.URL, "#")

		separator := "?"
		if strings.Contains(base, "?") {
			separator = "&"
		}

		request.URL = base + separator + query
	}

	if o.has("user") || o.has("password") {
		login := o.get("user").secret().Reveal() + ":" + o.get("password").or("").secret().Reveal()
		encoded := base64.StdEncoding.EncodeToString([]byte(login))
		if secret.Redact(login) != login { // an error page may quote the header
			secret.Hide(encoded)
		}

		request.Header.Set("Authorization", "Basic "+encoded)
	}

	if o.has("bearer") {
		request.Header.Set("Authorization", "Bearer "+o.get("bearer").secret().Reveal())
	}

	for name, value := range o.get("headers").entries() {
		request.Header.Set(name, value.secret().Reveal())
	}

	return request
}

func setHTTPBody(request *http.Request, o options) {
	body := o.has("body")
	json := o.has("json")
	form := o.has("form")
	kind := ""

	switch {
	case body && json, body && form, json && form:
		o.c.fail("give just one of body, json and form")
	case json:
		request.Body = encodeJSON(o.get("json"), true)
		kind = "application/json"
	case form:
		request.Body = []byte(encodeForm(o.get("form")))
		kind = "application/x-www-form-urlencoded"
	case body:
		request.Body = []byte(o.get("body").secret().Reveal())
	}

	if kind != "" && request.Header.Get("Content-Type") == "" {
		request.Header.Set("Content-Type", kind)
	}
}

func encodeForm(form input) string {
	var items []string
	for name, value := range form.entries() {
		items = append(items, url.QueryEscape(name)+"="+url.QueryEscape(value.secret().Reveal()))
	}

	return strings.Join(items, "&")
}

func httpFields(response *http.Response) fields {
	t := response.Timing

	return fields{
		"status":  response.Status,
		"body":    response.Body,
		"url":     response.URL,
		"headers": headerFields(response.Header),
		"timing": fields{
			"dns":        t.DNS,
			"connect":    t.Connect,
			"tls":        t.TLS,
			"first_byte": t.FirstByte,
			"total":      t.Total,
		},
	}
}

func headerFields(header nethttp.Header) fields {
	byName := fields{}
	for name, values := range header {
		byName[strings.ToLower(name)] = strings.Join(values, ", ")
	}

	return byName
}

// serverOf leaves out the parts of an address that may hold a token.
func serverOf(address string) string {
	parsed, err := url.Parse(address)
	if err != nil {
		return "the server"
	}

	return parsed.Scheme + "://" + parsed.Host
}

// excerpt quotes the start of what a server or a command said about a failure.
// Secrets go first: one that is cut in two would no longer be recognised.
func excerpt(said []byte) string {
	const maxSearched = 16 << 10 // bytes

	start := said[:min(len(said), maxSearched)]

	text := strings.TrimSpace(secret.Redact(string(start)))
	if text == "" {
		return ""
	}

	return fmt.Sprintf(": %.200q", text)
}

// mayNeedLegacyTLS reports whether the two sides found no version or cipher in
// common, while the old ones were not on offer.
func mayNeedLegacyTLS(request http.Request, err error) bool {
	if err == nil || request.TLS == nil || request.TLS.CipherSuites != nil {
		return false
	}

	return strings.Contains(err.Error(), "tls: handshake failure") || strings.Contains(err.Error(), "protocol version")
}
