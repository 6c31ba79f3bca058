package web

import (
	"context"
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
const pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; " +
	"connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'"

// maxWaitingLogins is how many passwords may wait to be checked.
const maxWaitingLogins = 16

// guard makes the checks that every request must pass: of the host name, the
// method, the path and the password.
type guard struct {
	settings config.Web
	hosts    []string // the names that the server answers to
	next     http.Handler

	// Checking a password with bcrypt takes a tenth of a second, by design. So a
	// salted hash of the right login is remembered, and guesses are checked one
	// at a time instead of taking every processor.
	salt          string
	acceptedLogin atomic.Pointer[[sha256.Size]byte]
	logins        *queue
}

func newGuard(settings config.Web, next http.Handler) *guard {
	// Either may fail, and then adds no name.
	listenHost, _, _ := net.SplitHostPort(settings.Listen)
	machine, _ := os.Hostname()

	return &guard{
		settings: settings,
		hosts:    slices.Concat(settings.Hosts, []string{"localhost", listenHost, machine}),
		next:     next,
		salt:     rand.Text(),
		logins:   newQueue(1, maxWaitingLogins),
	}
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", pagePolicy+"; frame-ancestors 'none'")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")

	r = g.withoutPrefix(r)

	host := hostOf(r)
	if !g.answersTo(host) {
		message := fmt.Sprintf("rondo does not answer to the name %.100q; add it to hosts under [web] in rondo.toml", host)
		http.Error(w, message, http.StatusMisdirectedRequest)

		return
	}

	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		header.Set("Allow", "GET, HEAD")
		http.Error(w, "these pages are read-only", http.StatusMethodNotAllowed)

		return
	}

	if !isCleanPath(r.URL.Path) {
		http.NotFound(w, r)
		return
	}

	needsLogin := !g.settings.PasswordHash.IsZero() && r.URL.Path != "/healthz"
	if needsLogin && !g.requireLogin(w, r) {
		return
	}

	g.next.ServeHTTP(w, r)
}

// withoutPrefix returns a copy of the request without the configured prefix. That
// suits both a proxy that passes the prefix on, and one that strips it.
func (g *guard) withoutPrefix(r *http.Request) *http.Request {
	name := r.URL.Path

	// With the prefix "/noc", "/noc/jobs" becomes "/jobs", but "/nocjobs" stays.
	rest, found := strings.CutPrefix(name, g.settings.Prefix)
	if found && (rest == "" || rest[0] == '/') {
		name = rest
	}

	// The router would redirect these, and to an address without the prefix.
	if name == "" || name == "/group" {
		name += "/"
	}

	address := *r.URL
	address.Path = name
	address.RawPath = ""

	stripped := *r
	stripped.URL = &address

	return &stripped
}

// isCleanPath reports whether a path is absolute, and has no "..", "." or "//".
func isCleanPath(name string) bool {
	clean := path.Clean(name)
	return strings.HasPrefix(name, "/") && (name == clean || name == clean+"/")
}

// hostOf returns the Host header without its port, brackets or final dot.
func hostOf(r *http.Request) string {
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = strings.Trim(r.Host, "[]")
	}

	return strings.TrimSuffix(host, ".")
}

// answersTo guards against DNS rebinding, by which another site points a name of
// its own at this address and reads the pages through a user's browser. That
// takes a name, so a bare IP address is always accepted.
func (g *guard) answersTo(host string) bool {
	if host == "" {
		return true
	}

	if _, err := netip.ParseAddr(host); err == nil {
		return true
	}

	return slices.ContainsFunc(g.hosts, func(known string) bool {
		return known == "*" || strings.EqualFold(known, host)
	})
}

// requireLogin reports whether the request has the right user and password. If
// not, it has answered the request.
func (g *guard) requireLogin(w http.ResponseWriter, r *http.Request) bool {
	if user, password, given := r.BasicAuth(); given {
		right, err := g.checkLogin(r.Context(), user, password)
		if err != nil {
			w.Header().Set("Retry-After", retryAfterSeconds)
			http.Error(w, "too many passwords are being tried", http.StatusTooManyRequests)

			return false
		}

		if right {
			return true
		}
	}

	w.Header().Set("WWW-Authenticate", `Basic realm="rondo", charset="UTF-8"`)
	http.Error(w, "a user name and a password are needed", http.StatusUnauthorized)

	return false
}

// checkLogin returns an error if it got no turn to check the password.
func (g *guard) checkLogin(ctx context.Context, user, password string) (right bool, err error) {
	digest := sha256.Sum256([]byte(g.salt + user + ":" + password))
	if g.wasAccepted(digest) {
		return true, nil
	}

	if err := g.logins.enter(ctx); err != nil {
		return false, err
	}
	defer g.logins.leave()

	// A browser sends many requests at once, and the first may have been checked by now.
	if g.wasAccepted(digest) {
		return true, nil
	}

	// The password is checked even for a wrong user, or the time would give the user away.
	hash := []byte(g.settings.PasswordHash.Reveal())
	rightPassword := bcrypt.CompareHashAndPassword(hash, []byte(password)) == nil
	if !rightPassword || user != g.settings.User {
		return false, nil
	}

	g.acceptedLogin.Store(&digest)

	return true, nil
}

func (g *guard) wasAccepted(digest [sha256.Size]byte) bool {
	accepted := g.acceptedLogin.Load()
	return accepted != nil && subtle.ConstantTimeCompare(accepted[:], digest[:]) == 1
}
