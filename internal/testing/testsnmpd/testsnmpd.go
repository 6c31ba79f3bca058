// Package testsnmpd runs Net-SNMP's agent on loopback for tests.
package testsnmpd

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// Agent is a running snmpd. Its community is "public" and its sysName "peer".
type Agent struct {
	Addr  string // on 127.0.0.1
	Addr6 string // on ::1; empty where the machine has no IPv6

	t       testing.TB
	dir     string
	command *exec.Cmd
	exited  chan struct{}
}

// Start runs snmpd, with more lines of snmpd.conf, until the test ends.
func Start(t testing.TB, lines ...string) *Agent {
	t.Helper()

	a := &Agent{t: t, dir: t.TempDir(), Addr: freeAddress("127.0.0.1:0"), Addr6: freeAddress("[::1]:0")}
	lines = append(lines, "agentaddress udp:"+a.Addr, "rocommunity public 127.0.0.0/8", "sysName peer")
	if a.Addr6 != "" {
		lines = append(lines, "agentaddress udp6:"+a.Addr6, "rocommunity6 public ::1")
	}

	if err := os.WriteFile(filepath.Join(a.dir, "test.conf"), []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}

	t.Cleanup(a.Stop)
	a.Restart(false)

	return a
}

// freeAddress returns pattern with a free UDP port, or "" if it cannot be bound.
func freeAddress(pattern string) string {
	conn, err := net.ListenPacket("udp", pattern)
	if err != nil {
		return ""
	}
	defer conn.Close()

	return conn.LocalAddr().String()
}

// Restart stops the agent if it runs, and starts it. With forget it comes back
// as another SNMPv3 engine, as a replaced device would.
func (a *Agent) Restart(forget bool) {
	a.t.Helper()
	a.Stop()
	saved := filepath.Join(a.dir, "saved")
	log := filepath.Join(a.dir, "log")

	if forget {
		os.RemoveAll(saved)
	}

	os.Remove(log)

	a.command = exec.Command(testpeer.Need(a.t, "snmpd"),
		"-f",          // stay in the foreground
		"-r",          // do not insist on being root
		"-I", "-smux", // that module would listen on a port of its own
		"-Lf", log,
		"-C", // read no configuration but these files
		"-c", filepath.Join(a.dir, "test.conf")+","+filepath.Join(saved, "snmpd.conf"))
	a.command.Env = append(os.Environ(), "MIBS=", "SNMP_PERSISTENT_DIR="+saved)

	if err := a.command.Start(); err != nil {
		a.t.Fatal(err)
	}

	exited := make(chan struct{})
	command := a.command
	a.exited = exited

	go func() {
		_ = command.Wait()
		close(exited)
	}()

	if err := a.awaitReady(log); err != nil {
		a.t.Fatal(err)
	}
}

// awaitReady waits for the line that snmpd logs once it listens.
func (a *Agent) awaitReady(log string) error {
	deadline := time.After(time.Minute)
	for {
		text, _ := os.ReadFile(log)
		if bytes.Contains(text, []byte("NET-SNMP version")) {
			return nil
		}

		select {
		case <-a.exited:
			return fmt.Errorf("snmpd ended:\n%s", text)
		case <-deadline:
			return fmt.Errorf("snmpd did not start:\n%s", text)
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Stop ends the agent.
func (a *Agent) Stop() {
	if a.exited != nil {
		_ = a.command.Process.Signal(syscall.SIGTERM) // it may have ended already
		<-a.exited
		a.exited = nil
	}
}
