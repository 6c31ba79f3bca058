package ping

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestManyAtOnceOnLoopback(t *testing.T) {
	if _, err := Run(t.Context(), Request{Host: "127.0.0.1", Count: 1}); errors.Is(err, os.ErrPermission) {
		t.Skip(err)
	}

	var group sync.WaitGroup
	for range 20 {
		group.Go(func() {
			got, err := Run(t.Context(), Request{Host: "127.0.0.1", Count: 3, Interval: time.Millisecond, Timeout: time.Minute})
			if err != nil || got.Sent != 3 || len(got.RoundTrips) != 3 || slices.Min(got.RoundTrips) <= 0 {
				t.Errorf("got %+v, %v", got, err)
			}
		})
	}

	group.Wait()

	if shared.v4 != nil {
		t.Error("the socket stayed open")
	}
}

// path stands in for the network: it answers echo i once for each of delays[i].
type path struct {
	net.PacketConn
	socket *socket
	delays [][]time.Duration
	from   net.Addr
}

func (p *path) WriteTo(packet []byte, _ net.Addr) (int, error) {
	packet[0] = 0 // an echo reply
	for _, delay := range p.delays[0] {
		time.AfterFunc(delay, func() { p.socket.deliver(packet, p.from, time.Now()) })
	}

	p.delays = p.delays[1:]

	return len(packet), nil
}

func over(ctx context.Context, from string, delays ...[]time.Duration) (*Result, error) {
	s := &socket{pending: map[token]*echo{}}
	s.conn = &path{socket: s, delays: delays, from: &net.IPAddr{IP: net.ParseIP(from)}}
	request := Request{Count: len(delays), Interval: time.Second, Timeout: 1500 * time.Millisecond, Size: 56}
	return request.exchange(ctx, s, netip.MustParseAddr("127.0.0.1"))
}

func TestLossLatenessAndDuplicates(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const ms = time.Millisecond

		got, err := over(t.Context(), "127.0.0.1",
			[]time.Duration{1600 * ms}, []time.Duration{1400 * ms}, []time.Duration{7 * ms, 9 * ms}, nil)
		if err != nil || got.Sent != 4 || !slices.Equal(got.RoundTrips, []time.Duration{1400 * ms, 7 * ms}) {
			t.Errorf("got %+v, %v", got, err)
		}

		if got, err := over(t.Context(), "127.0.0.2", []time.Duration{ms}); err != nil || len(got.RoundTrips) != 0 {
			t.Errorf("another host's reply gave %+v, %v", got, err)
		}

		ctx, cancel := context.WithTimeout(t.Context(), ms)
		defer cancel()

		if got, err := over(ctx, "127.0.0.1", nil); err == nil {
			t.Errorf("a cancelled ping gave %+v", got)
		}
	})
}

func TestLimits(t *testing.T) {
	for want, request := range map[string]Request{
		"no host": {}, "count": {Host: "127.0.0.1", Count: 1001}, "size": {Host: "127.0.0.1", Size: 7},
		"interval": {Host: "127.0.0.1", Interval: time.Microsecond},
	} {
		if _, err := Run(t.Context(), request); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
