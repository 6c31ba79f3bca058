package testnats

import (
	"fmt"
	"math/rand/v2"
	"net"
	"sync"
	"testing"
)

// reserve returns an address that stays the test's while its server is down. The
// port is below those that the system hands out, and other tests keep off it for
// as long as this one holds its UDP twin.
func reserve(t testing.TB) string {
	for range 1000 {
		address := fmt.Sprint("127.0.0.1:", 20000+rand.IntN(10000))
		twin, err := net.ListenPacket("udp", address)
		if err != nil {
			continue
		}

		t.Cleanup(func() { twin.Close() })

		if free, err := net.Listen("tcp", address); err == nil && free.Close() == nil {
			return address
		}
	}

	t.Fatal("there is no free port")

	return ""
}

// Link is a TCP proxy in front of a server.
type Link struct {
	listener net.Listener

	mu    sync.Mutex
	cut   bool
	conns []net.Conn
}

// NewLink returns a link that works.
func NewLink(t testing.TB, to *Server) *Link {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}

	l := &Link{listener: listener}
	t.Cleanup(func() {
		listener.Close()
		l.Mend()
	})

	go l.serve(to.Address)

	return l
}

// URL returns the link's address as clients take it.
func (l *Link) URL() string { return "nats://" + l.listener.Addr().String() }

func (l *Link) serve(address string) {
	for {
		near, err := l.listener.Accept()
		if err != nil {
			return
		}

		far, err := net.Dial("tcp", address)
		if err != nil {
			near.Close()
			continue
		}

		l.mu.Lock()
		l.conns = append(l.conns, near, far)
		l.mu.Unlock()

		go l.carry(near, far)
		go l.carry(far, near)
	}
}

func (l *Link) carry(from, to net.Conn) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		l.mu.Lock()
		cut := l.cut
		l.mu.Unlock()

		if !cut {
			_, _ = to.Write(buffer[:n])
		}

		if err != nil {
			if !cut {
				to.Close()
			}
			return
		}
	}
}

// Cut has the link lose all that is sent, and tell neither side, as a cut cable does.
func (l *Link) Cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cut = true
}

// Mend has new connections work, and ends the old ones.
func (l *Link) Mend() {
	l.mu.Lock()
	defer l.mu.Unlock()

	for _, conn := range l.conns {
		conn.Close()
	}

	l.cut = false
	l.conns = nil
}
