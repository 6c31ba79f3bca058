package cluster

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

// A store node reads the stream over a connection of its own, the bulk connection.
// On a slow link one message can take half a minute, and neither heartbeats nor
// requests may wait behind it. Pings would wait too, so this connection counts as
// alive for as long as bytes arrive.

// slowLinkBytesPerSecond is the slowest link that timeouts allow for: 256 kbit/s.
const slowLinkBytesPerSecond = 256_000 / 8

func transferTime(bytes int) time.Duration {
	return time.Duration(bytes) * time.Second / slowLinkBytesPerSecond
}

func connectBulk(settings Settings) (*connection, error) {
	c := newConnection(settings)
	c.meter = &meteredDialer{timeout: c.dialTimeout()}

	return c, c.connect(settings.NATS, nats.SetCustomDialer(c.meter), nats.PingInterval(nats.DefaultPingInterval))
}

// meteredDialer makes TCP connections, and counts the bytes that arrive on them.
type meteredDialer struct {
	timeout  time.Duration
	received atomic.Int64
}

// Dial implements nats.CustomDialer.
func (d *meteredDialer) Dial(network, address string) (net.Conn, error) {
	conn, err := net.DialTimeout(network, address, d.timeout)
	if err != nil {
		return nil, err
	}

	return meteredConn{Conn: conn, received: &d.received}, nil
}

type meteredConn struct {
	net.Conn
	received *atomic.Int64
}

func (c meteredConn) Read(buffer []byte) (int, error) {
	n, err := c.Conn.Read(buffer)
	c.received.Add(int64(n))

	return n, err
}

// bytesReceived is always zero but on the bulk connection. On the other, arriving
// bytes are no sign of progress, since they may be for anyone.
func (c *connection) bytesReceived() int64 {
	if c.meter == nil {
		return 0
	}

	return c.meter.received.Load()
}

// withTransferTimeout is for a request whose answer may be large. The context ends
// with errSilent as its cause when no byte has come for a lease.
func (c *connection) withTransferTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	// Without a deadline, NATS's client would set one of a few seconds.
	ctx, stopTimer := context.WithTimeout(ctx, time.Hour)
	ctx, cancel := context.WithCancelCause(ctx)

	go func() {
		for before := c.bytesReceived(); sleep(ctx, c.lease); before = c.bytesReceived() {
			if c.bytesReceived() == before {
				cancel(errSilent)
			}
		}
	}()

	return ctx, func() {
		cancel(nil)
		stopTimer()
	}
}

// reconnectIfSilent does for the bulk connection what pings do for the other.
func (c *connection) reconnectIfSilent(err error) {
	if c.meter == nil || !c.conn.IsConnected() {
		return
	}

	if !errors.Is(err, errSilent) && !errors.Is(err, context.DeadlineExceeded) {
		return
	}

	// If the server answers a ping, it is only JetStream that is silent.
	if c.conn.FlushTimeout(c.requestTimeout) != nil {
		_ = c.conn.ForceReconnect()
	}
}
