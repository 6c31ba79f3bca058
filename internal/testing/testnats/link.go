package testnats

import (
	"net"
	"sync"
	"testing"
	"time"
)

// Link is a TCP proxy in front of a server.
type Link struct {
	listener net.Listener

	mu            sync.Mutex
	cut           bool
	bitsPerSecond int // zero for no limit
	conns         []net.Conn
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
		client, err := l.listener.Accept()
		if err != nil {
			return
		}

		server, err := net.Dial("tcp", address)
		if err != nil {
			client.Close()
			continue
		}

		l.mu.Lock()
		l.conns = append(l.conns, client, server)
		l.mu.Unlock()

		go l.forward(client, server)
		go l.forward(server, client)
	}
}

// forward copies in one direction. While the link is cut it drops the data, and
// does not pass a close on either.
func (l *Link) forward(from, to net.Conn) {
	buffer := make([]byte, 4<<10)
	for {
		n, err := from.Read(buffer)

		l.mu.Lock()
		cut := l.cut
		bitsPerSecond := l.bitsPerSecond
		l.mu.Unlock()

		if bitsPerSecond > 0 {
			time.Sleep(time.Duration(8*n) * time.Second / time.Duration(bitsPerSecond))
		}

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

// Throttle limits each connection to a rate, in each direction.
func (l *Link) Throttle(bitsPerSecond int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.bitsPerSecond = bitsPerSecond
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
