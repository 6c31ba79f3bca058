package agent

import (
	"bytes"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func listen(t *testing.T) *Agent {
	at := time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)
	a, err := Listen("127.0.0.1:0", NewRouter("sim", func() time.Time { return at }, DemoPorts()...))
	if err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() { a.Close() })

	return a
}

func TestNetSNMPWalksTheRouter(t *testing.T) {
	a := listen(t)
	walk := func(program, version string) string {
		return testpeer.Run(t, program, version, "-c", Community, "-On", "-m", "", a.Addr(), "1.3.6.1.2.1.31.1.1.1.6")
	}

	next := walk("snmpwalk", "-v2c")
	bulk := walk("snmpbulkwalk", "-v2c")
	if next != bulk || strings.Count(next, "Counter64") != len(DemoPorts()) {
		t.Errorf("GETNEXT gave\n%sand GETBULK\n%s", next, bulk)
	}

	if old := walk("snmpwalk", "-v1"); strings.Contains(old, "Counter64") {
		t.Errorf("version 1 gave\n%s", old)
	}
}

func TestANegativeRequestIDComesBack(t *testing.T) {
	conn, err := net.Dial("udp", listen(t).Addr())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()

	const id = "\x02\x04\x80\x01\x02\x03"

	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	_, _ = conn.Write([]byte("rubbish"))

	_, _ = conn.Write([]byte("\x30\x29\x02\x01\x00\x04\x06public\xa0\x1c" + id + "\x02\x01\x00\x02\x01\x00" +
		"\x30\x0e\x30\x0c\x06\x08\x2b\x06\x01\x02\x01\x01\x05\x00\x05\x00"))

	reply := make([]byte, 200)
	if n, err := conn.Read(reply); !bytes.Contains(reply[:n], []byte(id)) || !bytes.HasSuffix(reply[:n], []byte("sim")) {
		t.Errorf("got %q, %v", reply[:n], err)
	}
}

func TestDemoTrafficIsBelievable(t *testing.T) {
	monday := time.Date(2026, 3, 9, 0, 0, 0, 0, time.UTC)
	for _, port := range DemoPorts()[:6] {
		for at := monday; at.Before(monday.AddDate(0, 0, 70)); at = at.Add(997 * time.Second) {
			for _, octets := range []Octets{port.In, port.Out} {
				if bits := (octets(at.Add(2*time.Second)) - octets(at)) * 4; bits == 0 || bits > port.Speed {
					t.Fatalf("%s carries %d bit/s at %v", port.Name, bits, at)
				}
			}
		}
	}

	office := func(hour time.Duration) uint64 {
		return DemoPorts()[2].Out(monday.Add((hour+1)*time.Hour)) - DemoPorts()[2].Out(monday.Add(hour*time.Hour))
	}

	if day, night, sunday := office(10), office(3), office(6*24+10); day < 3*night || day < 3*sunday {
		t.Errorf("the office sends %d by day, %d by night and %d on Sunday", day, night, sunday)
	}
}
