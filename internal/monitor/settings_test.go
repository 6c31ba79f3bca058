package monitor

import (
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/agent"
)

func TestNamesStayInTheDataFolder(t *testing.T) {
	for name, want := range map[string]bool{
		"core1":      true,
		"core1/cpu":  true,
		"":           false,
		"/etc/core1": false,
		".rondo/a":   false,
		"../core1":   false,
		"a/../../b":  false,
		"core1/":     false,
	} {
		if isPlainPath(name) != want {
			t.Errorf("%q: want %t", name, want)
		}
	}
}

func TestTheHeartbeatIsLongerThanTheInterval(t *testing.T) {
	for heartbeat, valid := range map[time.Duration]bool{
		0:                              true,
		time.Minute:                    false,
		time.Minute + time.Second:      true,
		2*time.Minute + time.Second/10: false,
	} {
		_, err := NewInterfaces(Env{}, Settings{Name: "a", Every: time.Minute, Heartbeat: heartbeat}, Extras{}, nil)
		if (err == nil) != valid {
			t.Errorf("a heartbeat of %v: %v", heartbeat, err)
		}
	}
}

// At 1 Gbit/s, 32 bits of octets last 34.4 seconds.
func TestWhichPortsCanWrapUnseen(t *testing.T) {
	const ethernet, other = 6, 1

	busy := agent.Steady(1000, time.Now(), 1000)

	listener, err := agent.Listen("127.0.0.1:0", agent.NewRouter("r1", time.Now,
		agent.Port{Index: 1, Name: "idle", Type: ethernet, Speed: 1e9},
		agent.Port{Index: 2, Name: "tunnel", Type: other, Speed: 1e9, In: busy},
		agent.Port{Index: 3, Name: "Null0", Type: other, Speed: 1e9},
		agent.Port{Index: 4, Name: "down", Type: ethernet, Speed: 1e9, In: busy, Down: true},
	))
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()

	// Version 1 has no 64-bit counters.
	device, err := snmp.New(snmp.Config{Host: listener.Addr(), Version: "1", Community: agent.Community})
	if err != nil {
		t.Fatal(err)
	}

	ports, err := ReadPorts(t.Context(), device)
	if err != nil || len(ports) != 4 {
		t.Fatalf("%d ports: %v", len(ports), err)
	}

	for _, port := range ports {
		atRisk := port.Label() == "idle" || port.Label() == "tunnel"
		if port.WrapsUnseen(35*time.Second) != atRisk || port.WrapsUnseen(34*time.Second) {
			t.Errorf("%s: at risk from 35 seconds on should be %t", port.Label(), atRisk)
		}
	}
}
