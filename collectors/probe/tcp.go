// Package probe times network services: a TCP connection and a DNS lookup. It
// also reads when a TLS certificate expires. See [TCP], [DNS] and [TLS].
package probe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"syscall"
	"time"
)

const defaultTimeout = 5 * time.Second

// TCP returns how long it takes to connect to "host:port", without the time
// to look the host up. A zero timeout means 5 s.
func TCP(ctx context.Context, address string, timeout time.Duration) (time.Duration, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		return 0, fmt.Errorf(`%q is not "host:port"`, address)
	}

	ctx, cancel := withTimeout(ctx, timeout)
	defer cancel()

	// Control is called just before each attempt to connect. A negative FallbackDelay
	// has the addresses tried one at a time, so the last attempt is the one to time.
	var started atomic.Pointer[time.Time]
	dialer := net.Dialer{
		FallbackDelay: -1,
		Control: func(string, string, syscall.RawConn) error {
			started.Store(new(time.Now()))
			return nil
		},
	}

	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return 0, describeFailure(ctx, address, err)
	}
	defer conn.Close()

	return time.Since(*started.Load()), nil
}

func withTimeout(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	timeout = cmp.Or(timeout, defaultTimeout)
	return context.WithTimeoutCause(ctx, timeout, fmt.Errorf("no answer within %v", timeout))
}

// dial returns a connection that closes when ctx ends.
func dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err == nil {
		context.AfterFunc(ctx, func() { conn.Close() })
	}

	return conn, err
}

// describeFailure names the address once, and gives the timeout as the cause if
// that is what closed the connection.
func describeFailure(ctx context.Context, address string, err error) error {
	var failed *net.OpError
	if errors.As(err, &failed) {
		err = failed.Err
	}

	return fmt.Errorf("%s: %w", address, cmp.Or(context.Cause(ctx), err))
}

// withPort adds the port to an address that has none.
func withPort(address, port string) string {
	if _, _, err := net.SplitHostPort(address); err == nil {
		return address
	}
	return net.JoinHostPort(strings.Trim(address, "[]"), port)
}
