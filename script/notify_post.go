package script

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"fmt"
	nethttp "net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/http"
	"github.com/rondo-rrd/rondo/internal/notify"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// webService is a channel that posts events to an address. The script's lock guards it.
type webService struct {
	format   notify.Format
	address  *url.URL
	template http.Request // with the login and the TLS settings
	success  string       // the body of a good answer, if the service has a fixed one

	// hidden are the parts of the address and the login, which an error page may quote.
	hidden []string

	// delivered has the hashes of the requests that got through before one failed. The
	// next try leaves them out, and so gets further with a service that limits the rate.
	delivered map[[sha256.Size]byte]bool
}

func newWebService(address input, o options, format notify.Format) *webService {
	s := &webService{format: format, template: httpRequest(address, o), delivered: map[[sha256.Size]byte]bool{}}
	s.template.Method = "POST"
	s.template.NoRedirect = true // following one would turn the POST into a GET, and lose the event

	var err error
	s.address, err = url.Parse(s.template.URL)

	// In a test, a secret is just its name.
	_, isSecret := unwrap[secret.Value](address.LValue)
	isStandIn := isSecret && o.c.script.underTest()

	if err != nil || (!isWebAddress(s.address) && !isStandIn) {
		address.fail(`the address must look like "https://host/path"`)
	}

	password, _ := s.address.User.Password()
	s.hide(password)
	s.hide(strings.Split(s.address.Path, "/")...)
	s.hide(strings.Split(s.address.EscapedPath(), "/")...)
	s.hide(strings.FieldsFunc(s.address.RawQuery, func(r rune) bool { return r == '&' || r == '=' })...)

	for _, values := range s.template.Header {
		s.hide(strings.Fields(values[0])...)
	}

	return s
}

func isWebAddress(address *url.URL) bool {
	return address.Host != "" && (address.Scheme == "http" || address.Scheme == "https")
}

// setPath makes the address end with the path of the service's API.
func (s *webService) setPath(path string) {
	base := strings.TrimSuffix(strings.TrimRight(s.address.Path, "/"), path)

	s.address.Path = base + path
	s.template.URL = s.address.String()
}

// hide keeps texts out of errors. Unlike secret.Hide it holds for this channel alone,
// since a topic such as "network" must not be blanked in every log line.
func (s *webService) hide(texts ...string) {
	const minLength = 4

	for _, text := range texts {
		if len(text) >= minLength {
			s.hidden = append(s.hidden, text, url.QueryEscape(text))
		}
	}

	// The longest go first, in case one holds another.
	slices.SortFunc(s.hidden, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
}

// tell posts an event, and raises an error if the service does not take it.
func (s *webService) tell(c *call, event notify.Event) {
	if env := c.script.env; env.DryRun {
		for _, series := range event.Series() {
			fmt.Fprintf(env.Stdout, "would tell %s at %s: %q\n", serviceOf(c), s.server(), secret.Redact(series.Message))
		}

		return
	}

	requests := s.format(event, c.now())

	for i, request := range requests {
		hash := sha256.Sum256(fmt.Appendf(nil, "%d %s", request.EventTime.Unix(), request.Body))
		isLast := i == len(requests)-1

		if isLast || !s.delivered[hash] {
			s.post(c, request)
			s.delivered[hash] = true
		}
	}

	clear(s.delivered)
}

func (s *webService) post(c *call, formatted notify.Request) {
	request := s.template
	request.Body = formatted.Body
	request.Header = s.template.Header.Clone()

	for name, value := range formatted.Header {
		if request.Header.Get(name) == "" {
			request.Header.Set(name, value)
		}
	}

	var response *http.Response
	if c.script.underTest() {
		response = fakePost(c, request)
	} else {
		response = c.fetch(request, false)
	}

	said := bytes.TrimSpace(response.Body)
	isWrongBody := s.success != "" && len(said) > 0 && string(said) != s.success

	if response.Status/100 == 2 && !isWrongBody {
		return
	}

	for _, text := range s.hidden {
		said = bytes.ReplaceAll(said, []byte(text), []byte(secret.Mask))
	}

	c.fail("%s answered %d %s%s", s.server(), response.Status, nethttp.StatusText(response.Status), excerpt(said))
}

func (s *webService) server() string {
	if !isWebAddress(s.address) {
		return "the server"
	}

	return serverOf(s.template.URL)
}

// serviceOf returns the name of the running channel, such as "slack".
func serviceOf(c *call) string { return strings.TrimPrefix(c.name, "notify.") }

// fakePosts is what the channels of one test have posted.
type fakePosts struct{ sent []fields }

func fakedPosts(c *call) *fakePosts {
	return shared(c.script.runtime, func() *fakePosts { return new(fakePosts) })
}

// fakePost accepts a request, unless the test answers its address with fake.http.
func fakePost(c *call, request http.Request) *http.Response {
	response := &http.Response{Status: nethttp.StatusOK}

	answers := func(page fakeReply) bool { return strings.HasPrefix(request.URL, page.prefix) }
	if slices.ContainsFunc(faked(c).pages, answers) {
		response = fakeHTTP(c, request)
	}

	if response.Status/100 == 2 {
		posts := fakedPosts(c)
		posts.sent = append(posts.sent, fields{
			"channel": serviceOf(c),
			"url":     request.URL,
			"headers": headerFields(request.Header),
			"body":    request.Body,
			"time":    c.now().Unix(),
		})
	}

	return response
}
