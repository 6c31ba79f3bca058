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

// maxSockets is the most sockets open at once, over all devices.
const maxSockets = 4096

// openSockets is a semaphore: it holds an element for each socket that is open.
var openSockets = make(chan struct{}, maxSockets)

// receiveBuffer holds the largest UDP packet.
type receiveBuffer [1 << 16]byte

// receiveBuffers spares each call from allocating 64 KiB for a reply that is
// usually a few hundred bytes.
var receiveBuffers = sync.Pool{New: func() any { return new(receiveBuffer) }}

// errTimeout says that no reply came in time. Users get noReplyError instead.
var errTimeout = errors.New("timeout")

// socket is the UDP socket of one session. It is not connected to the device, so
// that a reply from another address is seen, and an error can name that address.
type socket struct {
	ctx          context.Context // closes conn when it ends, which interrupts a read
	stopWatching func() bool     // undoes that
	conn         *net.UDPConn
	remote       netip.AddrPort
	buffer       *receiveBuffer
}

// openSocket waits if maxSockets are open. A zero source lets the system choose.
func openSocket(ctx context.Context, source netip.Addr, remote netip.AddrPort) (*socket, error) {
	select {
	case openSockets <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}

	conn, err := listen(source, remote.Addr())
	if err != nil {
		<-openSockets
		return nil, err
	}

	return &socket{
		ctx:          ctx,
		stopWatching: context.AfterFunc(ctx, func() { conn.Close() }),
		conn:         conn,
		remote:       remote,
		buffer:       receiveBuffers.Get().(*receiveBuffer),
	}, nil
}

func listen(source, remote netip.Addr) (*net.UDPConn, error) {
	if source.IsValid() && source.Is4() != remote.Is4() {
		return nil, fmt.Errorf("the source %s and the host are not of the same IP version", source)
	}

	network := "udp6"
	if remote.Is4() {
		network = "udp4"
	}

	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(netip.AddrPortFrom(source, 0)))
	if errors.Is(err, syscall.EADDRNOTAVAIL) {
		return nil, fmt.Errorf("the source %s is not an address of this machine", source)
	}
	if err != nil {
		return nil, err
	}

	receiveICMPErrors(conn, remote.Is4())

	return conn, nil
}

func (s *socket) close() {
	s.stopWatching()
	s.conn.Close()
	receiveBuffers.Put(s.buffer)
	<-openSockets
}

// send sends a packet, and sets the deadline of the calls of receive that follow.
func (s *socket) send(packet []byte, timeout time.Duration) error {
	if _, err := s.conn.WriteToUDPAddrPort(packet, s.remote); err != nil {
		return s.explain(err)
	}

	if err := s.conn.SetReadDeadline(time.Now().Add(timeout)); err != nil {
		return s.explain(err)
	}

	return nil
}

// receive returns a packet that is valid until the next call, or errTimeout.
func (s *socket) receive() (packet []byte, sender netip.AddrPort, err error) {
	n, sender, err := s.conn.ReadFromUDPAddrPort(s.buffer[:])
	if err != nil {
		return nil, sender, s.explain(err)
	}

	// The capacity is cut too, or a false length could reach an earlier packet.
	return s.buffer[:n:n], sender, nil
}

// isRemote reports whether sender is the address and port that requests go to.
func (s *socket) isRemote(sender netip.AddrPort) bool {
	sameAddress := sender.Addr().Unmap().WithZone("") == s.remote.Addr().WithZone("")
	return sameAddress && sender.Port() == s.remote.Port()
}

// explain rewords an error of the socket. It leaves out the local port, which
// changes with each call, so that a lasting fault always has the same text.
func (s *socket) explain(err error) error {
	var errno syscall.Errno

	switch {
	case errors.Is(s.ctx.Err(), context.DeadlineExceeded):
		return fmt.Errorf("%w in the time allowed (%w)", ErrNoReply, s.ctx.Err())
	case s.ctx.Err() != nil:
		return s.ctx.Err()
	case errors.Is(err, os.ErrDeadlineExceeded):
		return errTimeout
	case errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("%w: connection refused; no agent listens on UDP port %d", ErrNoReply, s.remote.Port())
	case errors.As(err, &errno):
		return fmt.Errorf("%w: %w", ErrNoReply, errno)
	}

	return err
}
