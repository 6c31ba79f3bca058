package ping

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"time"

	"golang.org/x/net/icmp"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// receiveBuffer holds the replies to a burst of pings; an overflow would pass for loss.
const receiveBuffer = 4 << 20

// token starts an echo's data. It finds the request that a reply belongs to,
// which the ICMP identifier cannot: the kernel rewrites that.
type token [tokenSize]byte

const tokenSize = 8

// socket serves all pings of one address family that run at the same time. A
// raw socket receives every reply, so one for each would be quadratic work.
type socket struct {
	conn  net.PacketConn
	ipv6  bool
	raw   bool // a raw socket, as opposed to an unprivileged datagram one
	users int  // guarded by shared

	mu       sync.Mutex
	sequence uint16
	pending  map[token]*echo
}

// shared has the sockets that are open. Each is nil while no ping uses it.
var shared struct {
	sync.Mutex
	v4, v6 *socket
}

func sharedSocket(ipv6 bool) **socket {
	if ipv6 {
		return &shared.v6
	}
	return &shared.v4
}

// acquire returns the shared socket, and opens it for its first user. The caller
// must release it.
func acquire(ipv6 bool) (*socket, error) {
	shared.Lock()
	defer shared.Unlock()

	current := sharedSocket(ipv6)
	if *current == nil {
		opened, err := open(ipv6)
		if err != nil {
			return nil, err
		}

		*current = opened
		go opened.receive()
	}

	(*current).users++

	return *current, nil
}

// release closes the socket after its last user.
func (s *socket) release() {
	shared.Lock()
	defer shared.Unlock()

	s.users--
	if s.users == 0 {
		s.conn.Close()
		*sharedSocket(s.ipv6) = nil
	}
}

// open tries a datagram socket, which needs no privilege where the system allows
// it, and then a raw one.
func open(ipv6 bool) (*socket, error) {
	datagram := "udp4"
	raw := "ip4:1" // the protocol number of ICMP
	local := "0.0.0.0"
	if ipv6 {
		datagram = "udp6"
		raw = "ip6:58" // and that of ICMPv6
		local = "::"
	}

	s := &socket{ipv6: ipv6, pending: map[token]*echo{}}

	conn, err := icmp.ListenPacket(datagram, local)
	if err != nil {
		s.raw = true
		conn, err = icmp.ListenPacket(raw, local)
	}

	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("this user may not ping: put its group (%d) into the sysctl net.ipv4.ping_group_range, "+
			`or run "setcap cap_net_raw+ep" on rondo: %w`, os.Getgid(), os.ErrPermission)
	}
	if err != nil {
		return nil, err
	}

	s.conn = conn
	enlargeReceiveBuffer(conn)

	return s, nil
}

// readBufferSetter is the method of *net.UDPConn and *net.IPConn that
// net.PacketConn lacks.
type readBufferSetter interface {
	SetReadBuffer(bytes int) error
}

func enlargeReceiveBuffer(conn *icmp.PacketConn) {
	var inner net.PacketConn
	if v4 := conn.IPv4PacketConn(); v4 != nil {
		inner = v4.PacketConn
	} else if v6 := conn.IPv6PacketConn(); v6 != nil {
		inner = v6.PacketConn
	}

	if buffered, ok := inner.(readBufferSetter); ok {
		_ = buffered.SetReadBuffer(receiveBuffer) // the system's own limit will have to do otherwise
	}
}

// send sends one request. It returns the echo even with an error, and the caller
// must pass it to forget in the end.
func (s *socket) send(to netip.Addr, size int) (*echo, error) {
	e := &echo{to: to.WithZone(""), reply: make(chan time.Time, 1)}
	_, _ = rand.Read(e.token[:])

	body := &icmp.Echo{ID: os.Getpid() & 0xffff, Data: make([]byte, size)}
	copy(body.Data, e.token[:])

	s.mu.Lock()
	s.sequence++
	body.Seq = int(s.sequence)
	s.pending[e.token] = e
	s.mu.Unlock()

	message := icmp.Message{Type: ipv4.ICMPTypeEcho, Body: body}
	if s.ipv6 {
		message.Type = ipv6.ICMPTypeEchoRequest
	}

	packet, err := message.Marshal(nil)
	if err != nil {
		return e, err
	}

	var address net.Addr = &net.UDPAddr{IP: to.AsSlice(), Zone: to.Zone()}
	if s.raw {
		address = &net.IPAddr{IP: to.AsSlice(), Zone: to.Zone()}
	}

	e.sent = time.Now()
	_, err = s.conn.WriteTo(packet, address)
	if isUnreachable(err) {
		return e, nil // no route is what an outage looks like: the echo is lost
	}

	return e, err
}

func isUnreachable(err error) bool {
	return errors.Is(err, syscall.ENETUNREACH) ||
		errors.Is(err, syscall.EHOSTUNREACH) ||
		errors.Is(err, syscall.EHOSTDOWN)
}

// forget stops waiting for the replies to the echoes.
func (s *socket) forget(echoes []*echo) {
	s.mu.Lock()
	defer s.mu.Unlock()

	for _, e := range echoes {
		delete(s.pending, e.token)
	}
}

// receive reads packets until the socket is closed.
func (s *socket) receive() {
	packet := make([]byte, 1<<16)
	for {
		n, from, err := s.conn.ReadFrom(packet)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil {
			s.deliver(packet[:n], from, time.Now())
		}
	}
}

// deliver hands a reply to its echo. It ignores duplicates, and whatever is not the
// reply of a host that was asked.
func (s *socket) deliver(packet []byte, from net.Addr, arrived time.Time) {
	const headerSize = 8

	reply := byte(ipv4.ICMPTypeEchoReply)
	if s.ipv6 {
		reply = byte(ipv6.ICMPTypeEchoReply)
	}
	if len(packet) < headerSize+tokenSize || packet[0] != reply {
		return
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	if e := s.pending[token(packet[headerSize:])]; e != nil && e.to == addressOf(from) {
		delete(s.pending, e.token)
		e.reply <- arrived
	}
}

func addressOf(from net.Addr) netip.Addr {
	var ip net.IP
	switch from := from.(type) {
	case *net.UDPAddr:
		ip = from.IP
	case *net.IPAddr:
		ip = from.IP
	}

	address, _ := netip.AddrFromSlice(ip)
	return address.Unmap()
}
