package snmp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"time"
)

const (
	maxSockets  = 4096 // open at once, over all devices
	addressLife = 5 * time.Minute
)

type datagram [1 << 16]byte

var (
	sockets = make(chan struct{}, maxSockets)
	buffers = sync.Pool{New: func() any { return new(datagram) }}
)

// errSilence is the end of the wait for one reply.
var errSilence = errors.New("silence")

// link is the socket of one call. It is not connected, so that a reply from
// another address is seen and can be named.
type link struct {
	ctx     context.Context
	conn    *net.UDPConn
	remote  netip.AddrPort
	buffer  *datagram
	unwatch func() bool
}

func (d *Device) dial(ctx context.Context) (*link, error) {
	remote, err := d.resolve(ctx)
	if err != nil {
		return nil, err
	}

	select {
	case sockets <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}

	conn, err := listen(d.source, remote.Addr())
	if err != nil {
		<-sockets
		return nil, err
	}

	unwatch := context.AfterFunc(ctx, func() { conn.Close() })
	return &link{ctx: ctx, conn: conn, remote: remote, buffer: buffers.Get().(*datagram), unwatch: unwatch}, nil
}

func listen(source, remote netip.Addr) (*net.UDPConn, error) {
	network := "udp6"
	if remote.Is4() {
		network = "udp4"
	}
	if source.IsValid() && source.Is4() != remote.Is4() {
		return nil, fmt.Errorf("the source %s and the host are not of the same IP version", source)
	}

	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(netip.AddrPortFrom(source, 0)))
	if errors.Is(err, syscall.EADDRNOTAVAIL) {
		return nil, fmt.Errorf("the source %s is not an address of this machine", source)
	} else if err != nil {
		return nil, err
	}

	hearRefusals(conn, remote.Is4())

	return conn, nil
}

// resolve looks the host up again now and then, and keeps the old address
// while the name server is down.
func (d *Device) resolve(ctx context.Context) (netip.AddrPort, error) {
	if literal, err := netip.ParseAddr(d.host); err == nil {
		return netip.AddrPortFrom(literal.Unmap(), d.port), nil
	}

	d.mu.Lock()
	address := d.address
	age := time.Since(d.resolved)
	d.mu.Unlock()

	if address.IsValid() && age < addressLife {
		return address, nil
	}

	found, err := d.lookUp(ctx, address.IsValid())
	if err == nil {
		address = netip.AddrPortFrom(found, d.port)
	} else if !address.IsValid() {
		return address, err
	}

	d.mu.Lock()
	defer d.mu.Unlock()

	d.address = address
	d.resolved = time.Now()

	return address, nil
}

// lookUp prefers the source's IP version, else IPv4, on which most agents listen.
func (d *Device) lookUp(ctx context.Context, hurry bool) (netip.Addr, error) {
	if hurry {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, d.config.Timeout)
		defer cancel()
	}

	found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", d.host)
	if failure := (*net.DNSError)(nil); errors.As(err, &failure) && failure.IsNotFound {
		return netip.Addr{}, fmt.Errorf("%w: the name is not known", ErrNoReply)
	} else if err != nil || len(found) == 0 {
		return netip.Addr{}, fmt.Errorf("%w: the name could not be looked up; check the name server", ErrNoReply)
	}

	for _, address := range found {
		if address.Unmap().Is6() == d.source.Is6() {
			return address.Unmap(), nil
		}
	}

	return found[0].Unmap(), nil
}

func (l *link) close() {
	l.unwatch()
	l.conn.Close()
	buffers.Put(l.buffer)
	<-sockets
}

// send also starts the wait that receive ends.
func (l *link) send(packet []byte, timeout time.Duration) error {
	if _, err := l.conn.WriteToUDPAddrPort(packet, l.remote); err != nil {
		return l.explain(err)
	}
	return l.explain(l.conn.SetReadDeadline(time.Now().Add(timeout)))
}

// receive returns a packet that is valid until the next call.
func (l *link) receive() (packet []byte, sender netip.AddrPort, err error) {
	n, sender, err := l.conn.ReadFromUDPAddrPort(l.buffer[:])
	if err != nil {
		return nil, sender, l.explain(err)
	}

	return l.buffer[:n:n], sender, nil
}

func (l *link) isRemote(sender netip.AddrPort) bool {
	return sender.Port() == l.remote.Port() && sender.Addr().Unmap().WithZone("") == l.remote.Addr().WithZone("")
}

// explain leaves out the local port, so that a lasting fault keeps one text.
func (l *link) explain(err error) error {
	var errno syscall.Errno
	switch {
	case err == nil:
		return nil
	case errors.Is(l.ctx.Err(), context.DeadlineExceeded):
		return fmt.Errorf("%w in the time allowed (%w)", ErrNoReply, l.ctx.Err())
	case l.ctx.Err() != nil:
		return l.ctx.Err()
	case errors.Is(err, os.ErrDeadlineExceeded):
		return errSilence
	case errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("%w: connection refused; no agent listens on UDP port %d", ErrNoReply, l.remote.Port())
	case errors.As(err, &errno):
		return fmt.Errorf("%w: %w", ErrNoReply, errno)
	}

	return err
}
