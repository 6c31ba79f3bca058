// Package testnats runs real NATS servers on loopback, and links to them that
// a test can cut. Begin with Start, and put a NewLink before a server for a node
// that is to be cut off.
package testnats

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// awaitTimeout is how long a test waits for anything, on a machine that may be very busy.
const awaitTimeout = 90 * time.Second

// Await fails the test unless the condition comes to hold.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()

	deadline := time.Now().Add(awaitTimeout)

	for !holds() {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}

		time.Sleep(50 * time.Millisecond)
	}
}

// Server is a nats-server with JetStream.
type Server struct {
	Name    string
	Address string

	t       testing.TB
	dir     string
	process *exec.Cmd
}

// Start starts one server, or a cluster of several. settings go into the
// configuration of each.
func Start(t testing.TB, count int, settings string) []*Server {
	t.Helper()

	testpeer.Need(t, "nats-server")

	servers := make([]*Server, count)
	routes := make([]string, count) // where the servers listen for each other

	for i := range servers {
		servers[i] = &Server{Name: fmt.Sprint("nats", i), Address: reserveAddress(t), t: t, dir: t.TempDir()}
		routes[i] = reserveAddress(t)
	}

	for i, s := range servers {
		text := fmt.Sprintf("server_name: %s\nlisten: %q\n", s.Name, s.Address)
		text += fmt.Sprintf("jetstream { store_dir: %q, max_file_store: 8G }\n", s.dir)
		text += settings + "\n"

		if count > 1 {
			urls := `"nats://` + strings.Join(routes, `", "nats://`) + `"`
			text += fmt.Sprintf("cluster { name: test, listen: %q, routes: [%s] }\n", routes[i], urls)
		}

		if err := os.WriteFile(filepath.Join(s.dir, "nats.conf"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}

		t.Cleanup(s.Kill)
		s.Restart()
	}

	return servers
}

// URL returns the server's address as clients take it.
func (s *Server) URL() string { return "nats://" + s.Address }

// Restart starts a server that has been killed.
func (s *Server) Restart() {
	s.t.Helper()

	program := testpeer.Need(s.t, "nats-server")
	s.process = exec.Command(program, "-c", filepath.Join(s.dir, "nats.conf"), "-l", filepath.Join(s.dir, "log"))

	if err := s.process.Start(); err != nil {
		s.t.Fatal(err)
	}

	Await(s.t, s.Name+" listens", func() bool {
		conn, err := net.Dial("tcp", s.Address)
		return err == nil && conn.Close() == nil
	})
}

// Kill is kill -9.
func (s *Server) Kill() {
	if s.process != nil {
		_ = s.process.Process.Kill()
		_ = s.process.Wait()
		s.process = nil
	}
}

// Wipe removes all that a killed server has stored.
func (s *Server) Wipe() {
	if err := os.RemoveAll(filepath.Join(s.dir, "jetstream")); err != nil {
		s.t.Fatal(err)
	}
}

// Sync notes what a server has stored so far, as if it had forced that to its disk.
// The function that it returns is a power cut: it kills the server, and takes all
// that was stored since. Restart starts the server again.
func (s *Server) Sync() (powerCut func()) {
	s.t.Helper()

	live := filepath.Join(s.dir, "jetstream")
	synced := filepath.Join(s.t.TempDir(), "jetstream")

	// A server that runs would change its files while they are copied.
	s.signal(syscall.SIGSTOP)
	err := os.CopyFS(synced, os.DirFS(live))
	s.signal(syscall.SIGCONT)

	if err != nil {
		s.t.Fatal(err)
	}

	return func() {
		s.Kill()
		s.Wipe()

		if err := os.CopyFS(live, os.DirFS(synced)); err != nil {
			s.t.Fatal(err)
		}
	}
}

func (s *Server) signal(signal syscall.Signal) {
	if s.process != nil {
		_ = s.process.Process.Signal(signal)
	}
}

// Leader returns the server that leads a stream.
func Leader(t testing.TB, servers []*Server, stream string) *Server {
	t.Helper()

	index := -1

	Await(t, stream+" has a leader", func() bool {
		name := servers[0].leaderOf(stream)
		index = slices.IndexFunc(servers, func(s *Server) bool { return s.Name == name })

		return index >= 0
	})

	return servers[index]
}

// leaderOf returns the name of a stream's leader, or nothing if the server cannot tell.
func (s *Server) leaderOf(stream string) string {
	conn, err := nats.Connect(s.URL())
	if err != nil {
		return ""
	}
	defer conn.Close()

	js, err := jetstream.New(conn)
	if err != nil {
		return ""
	}

	found, err := js.Stream(s.t.Context(), stream)
	if err != nil {
		return ""
	}

	return found.CachedInfo().Cluster.Leader
}

// reserveAddress returns an address that stays the test's while its server is down.
// The port is below those that the system hands out, and other tests keep off it
// for as long as this one holds the UDP port of the same number.
func reserveAddress(t testing.TB) string {
	const (
		firstPort = 20000
		portCount = 10000
		attempts  = 1000
	)

	for range attempts {
		address := fmt.Sprint("127.0.0.1:", firstPort+rand.IntN(portCount))

		reservation, err := net.ListenPacket("udp", address)
		if err != nil {
			continue
		}

		t.Cleanup(func() { reservation.Close() })

		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}

	t.Fatal("there is no free port")

	return ""
}
