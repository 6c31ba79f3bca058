// Package ping measures loss and round trips with ICMP echo.
//
// An echo is one request and its reply. Start with [Run]; socket.go has the socket
// that all pings share, and matches replies to requests.
package ping

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"
)

const (
	defaultCount    = 5
	defaultSize     = 56
	defaultInterval = 200 * time.Millisecond
	defaultTimeout  = 2 * time.Second

	// minLookupTimeout keeps a short Timeout from failing the lookup of a name.
	minLookupTimeout = 10 * time.Second

	maxCount    = 1000
	minInterval = time.Millisecond
	maxSize     = 65000
)

// Request says whom to ping and how.
type Request struct {
	Host     string        // a name or an address; of a name's addresses, IPv4 comes first
	IPv6     bool          // use only a name's IPv6 addresses
	Count    int           // echoes to send; zero means 5
	Interval time.Duration // between them; zero means 200 ms
	Timeout  time.Duration // a later reply is lost; zero means 2 s
	Size     int           // bytes of data in each; zero means 56
}

// Result is what came back.
type Result struct {
	Address    netip.Addr
	Sent       int
	RoundTrips []time.Duration // of the echoes that were answered, in the order sent
}

// Run pings a host. One that does not answer is a Result with no round trips,
// not an error.
func Run(ctx context.Context, request Request) (*Result, error) {
	if err := request.complete(); err != nil {
		return nil, err
	}

	address, err := request.resolve(ctx)
	if err != nil {
		return nil, err
	}

	socket, err := acquire(address.Is6())
	if err != nil {
		return nil, err
	}
	defer socket.release()

	return request.exchange(ctx, socket, address)
}

// complete fills in the defaults, and checks the request.
func (r *Request) complete() error {
	r.Count = cmp.Or(r.Count, defaultCount)
	r.Size = cmp.Or(r.Size, defaultSize)
	r.Interval = cmp.Or(r.Interval, defaultInterval)
	r.Timeout = cmp.Or(r.Timeout, defaultTimeout)

	switch {
	case r.Host == "":
		return errors.New("no host is given")
	case r.Count < 1 || r.Count > maxCount:
		return fmt.Errorf("count must be from 1 to %d", maxCount)
	case r.Size < tokenSize || r.Size > maxSize:
		return fmt.Errorf("size must be from %d to %d", tokenSize, maxSize)
	case r.Interval < minInterval:
		return fmt.Errorf("interval must be at least %v", minInterval)
	}

	return nil
}

func (r *Request) resolve(ctx context.Context) (netip.Addr, error) {
	if address, err := netip.ParseAddr(strings.Trim(r.Host, "[]")); err == nil {
		return address.Unmap(), nil
	}

	ctx, cancel := context.WithTimeout(ctx, max(r.Timeout, minLookupTimeout))
	defer cancel()

	network := "ip"
	if r.IPv6 {
		network = "ip6"
	}

	addresses, err := net.DefaultResolver.LookupNetIP(ctx, network, r.Host)
	if err != nil {
		return netip.Addr{}, err
	}

	for _, address := range addresses {
		if address.Unmap().Is4() {
			return address.Unmap(), nil
		}
	}

	return addresses[0], nil
}

// exchange sends all the echoes, and then collects their replies.
func (r *Request) exchange(ctx context.Context, socket *socket, address netip.Addr) (*Result, error) {
	var echoes []*echo
	defer func() { socket.forget(echoes) }()

	for i := range r.Count {
		if i > 0 {
			select {
			case <-time.After(r.Interval):
			case <-ctx.Done():
				return nil, context.Cause(ctx)
			}
		}

		echo, err := socket.send(address, r.Size)
		echoes = append(echoes, echo)

		if err != nil {
			return nil, err
		}
	}

	result := &Result{Address: address, Sent: r.Count}
	for _, echo := range echoes {
		if trip, ok := echo.await(ctx, r.Timeout); ok {
			result.RoundTrips = append(result.RoundTrips, trip)
		}
	}

	if ctx.Err() != nil { // echoes that were not waited for are not lost
		return nil, context.Cause(ctx)
	}

	return result, nil
}

// echo is one request on its way.
type echo struct {
	token token
	to    netip.Addr
	sent  time.Time
	reply chan time.Time // gets the time at which the reply arrived
}

// await returns the round trip, or false if no reply came within timeout of the request.
func (e *echo) await(ctx context.Context, timeout time.Duration) (time.Duration, bool) {
	var arrived time.Time
	select {
	case arrived = <-e.reply:
	case <-ctx.Done():
		return 0, false
	case <-time.After(timeout - time.Since(e.sent)):
		// When both are ready, select picks at random, so look once more.
		if len(e.reply) == 0 {
			return 0, false
		}
		arrived = <-e.reply
	}

	trip := arrived.Sub(e.sent)
	return trip, trip <= timeout
}
