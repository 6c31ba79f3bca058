// Package testnats runs real NATS servers on loopback, and links to them that
// a test can cut.
package testnats

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// Patience is how long a test waits for anything, on a machine that may be very busy.
const Patience = 90 * time.Second

// Await fails the test unless the condition comes to hold.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()

	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// Server is a nats-server with JetStream.
type Server struct {
	Name, Address string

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
	routes := make([]string, count)

	for i := range servers {
		servers[i], routes[i] = &Server{
			Name:    fmt.Sprint("nats", i),
			Address: reserve(t),
			t:       t,
			dir:     t.TempDir(),
		}, reserve(t)
	}

	for i, s := range servers {
		text := fmt.Sprintf("server_name: %s\nlisten: %q\njetstream { store_dir: %q, max_file_store: 8G }\n%s\n", s.Name, s.Address, s.dir, settings)
		if count > 1 {
			text += fmt.Sprintf("cluster { name: test, listen: %q, routes: [\"nats://%s\"] }\n", routes[i], strings.Join(routes, `", "nats://`))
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
	s.process = exec.Command(testpeer.Need(s.t, "nats-server"), "-c", filepath.Join(s.dir, "nats.conf"), "-l", filepath.Join(s.dir, "log"))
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

// Leader returns the server that leads a stream.
func Leader(t testing.TB, servers []*Server, stream string) (leader *Server) {
	t.Helper()

	Await(t, stream+" has a leader", func() bool {
		conn, err := nats.Connect(servers[0].URL())
		if err != nil {
			return false
		}
		defer conn.Close()

		js, _ := jetstream.New(conn)
		if found, err := js.Stream(t.Context(), stream); err == nil {
			for _, s := range servers {
				if s.Name == found.CachedInfo().Cluster.Leader {
					leader = s
				}
			}
		}

		return leader != nil
	})

	return leader
}
