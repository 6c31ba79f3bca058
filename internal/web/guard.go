package web

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/crypto/bcrypt"

	"github.com/rondo-rrd/rondo/internal/config"
)

// pagePolicy lets a page load rondo's own files and nothing else: no inline
// script or style, and no other site. A static site has it too, in its head.
const pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'"

// guard is what every request has to pass.
type guard struct {
	config.Web
	next http.Handler

	// Checking a password takes a tenth of a second, by design. So the right one
	// is remembered, and guesses take turns instead of taking every processor.
	salt     string
	accepted atomic.Pointer[[sha256.Size]byte]
	checking *queue
}

func newGuard(settings config.Web, next http.Handler) *guard {
	listen, _, _ := net.SplitHostPort(settings.Listen)
	machine, _ := os.Hostname()
	settings.Hosts = slices.Concat(settings.Hosts, []string{"localhost", listen, machine})
	return &guard{Web: settings, next: next, salt: rand.Text(), checking: newQueue(1, 16)}
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", pagePolicy+"; frame-ancestors 'none'")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	r = g.withoutPrefix(r)

	switch host := hostOf(r); {
	case !g.knows(host):
		http.Error(w, fmt.Sprintf("rondo does not answer to the name %.100q; add it to hosts under [web] in rondo.toml", host), http.StatusMisdirectedRequest)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		header.Set("Allow", "GET, HEAD")
		http.Error(w, "these pages are read-only", http.StatusMethodNotAllowed)
	case !isClean(r.URL.Path):
		http.NotFound(w, r)
	case r.URL.Path == "/healthz" || g.admits(w, r):
		g.next.ServeHTTP(w, r)
	}
}

// withoutPrefix suits a proxy that passes the prefix on, and one that strips it.
func (g *guard) withoutPrefix(r *http.Request) *http.Request {
	rest, found := strings.CutPrefix(r.URL.Path, g.Prefix)
	if !found || (rest != "" && rest[0] != '/') {
		rest = r.URL.Path
	}
	if rest == "" || rest == "/group" {
		rest += "/"
	}

	inner := *r
	address := *r.URL
	address.Path = rest
	address.RawPath = ""
	inner.URL = &address

	return &inner
}

func isClean(name string) bool {
	return strings.HasPrefix(name, "/") && (name == path.Clean(name) || name == path.Clean(name)+"/")
}

func hostOf(r *http.Request) string {
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = strings.Trim(r.Host, "[]")
	}

	return strings.TrimSuffix(host, ".")
}

// knows keeps another site from reading the pages through a visitor's browser,
// by pointing a name of its own at this address. A bare address cannot do that.
func (g *guard) knows(host string) bool {
	if _, err := netip.ParseAddr(host); err == nil || host == "" {
		return true
	}
	return slices.ContainsFunc(g.Hosts, func(known string) bool { return known == "*" || strings.EqualFold(known, host) })
}

// admits checks the password, if there is one, and answers if it is not right.
func (g *guard) admits(w http.ResponseWriter, r *http.Request) bool {
	if g.PasswordHash.IsZero() {
		return true
	}

	user, password, given := r.BasicAuth()
	digest := sha256.Sum256([]byte(g.salt + user + ":" + password))
	known := func() bool {
		accepted := g.accepted.Load()
		return accepted != nil && subtle.ConstantTimeCompare(accepted[:], digest[:]) == 1
	}
	if given && !known() {
		err := g.checking.do(r.Context(), func() error {
			if !known() && bcrypt.CompareHashAndPassword([]byte(g.PasswordHash.Reveal()), []byte(password)) == nil && user == g.User {
				g.accepted.Store(&digest)
			}
			return nil
		})
		if err != nil {
			w.Header().Set("Retry-After", "2")
			http.Error(w, "too many passwords are being tried", http.StatusTooManyRequests)
			return false
		}
	}

	if known() {
		return true
	}

	w.Header().Set("WWW-Authenticate", `Basic realm="rondo", charset="UTF-8"`)
	http.Error(w, "a user name and a password are needed", http.StatusUnauthorized)

	return false
}
