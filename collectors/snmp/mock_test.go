package snmp

import (
	"net"
	"sync"
	"testing"

	"github.com/gosnmp/gosnmp"
)

const sysName = ".1.3.6.1.2.1.1.5.0"

// mockAgent answers on loopback with whatever packets a test makes, right or wrong.
type mockAgent struct {
	addr string

	mu       sync.Mutex
	requests int
}

// startMock answers each request with the packets that respond returns. It reads
// requests that are signed, but not those that are encrypted.
func startMock(t *testing.T, respond func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket) *mockAgent {
	t.Helper()

	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}

	mock := &mockAgent{addr: conn.LocalAddr().String()}

	var serving sync.WaitGroup
	t.Cleanup(func() {
		conn.Close()
		serving.Wait()
	})

	serving.Go(func() {
		buffer := make([]byte, 1<<16)
		for {
			n, sender, err := conn.ReadFrom(buffer)
			if err != nil {
				return
			}

			security := noCredentials()
			security.AuthenticationProtocol = gosnmp.SHA
			security.AuthenticationPassphrase = mockPassword
			codec := &gosnmp.GoSNMP{SecurityParameters: security}

			request, err := codec.SnmpDecodePacket(buffer[:n])
			if err != nil {
				t.Errorf("the mock cannot read a request: %v", err)
				return
			}

			mock.mu.Lock()
			mock.requests++
			mock.mu.Unlock()

			for _, answer := range respond(request) {
				packet, err := answer.MarshalMsg()
				if err != nil {
					t.Errorf("the mock cannot write a reply: %v", err)
				}

				_, _ = conn.WriteTo(packet, sender)
			}
		}
	})

	return mock
}

func (m *mockAgent) requestCount() int {
	m.mu.Lock()
	defer m.mu.Unlock()

	return m.requests
}

func packets(all ...*gosnmp.SnmpPacket) []*gosnmp.SnmpPacket { return all }

func textAt(oid, text string) gosnmp.SnmpPDU {
	return gosnmp.SnmpPDU{Name: oid, Type: gosnmp.OctetString, Value: text}
}

// responseTo returns a correct response in version 1 or 2c.
func responseTo(request *gosnmp.SnmpPacket, variables ...gosnmp.SnmpPDU) *gosnmp.SnmpPacket {
	return &gosnmp.SnmpPacket{
		Version:   request.Version,
		Community: request.Community,
		PDUType:   gosnmp.GetResponse,
		RequestID: request.RequestID,
		Variables: variables,
	}
}

const (
	mockEngineID = "\x80\x00\x7e\xd9\x04mock"
	mockUser     = "ops"
	mockPassword = "auth-password"
)

// unsignedResponseTo returns a version 3 response that lacks only the signature.
func unsignedResponseTo(request *gosnmp.SnmpPacket, variables ...gosnmp.SnmpPDU) *gosnmp.SnmpPacket {
	security := noCredentials()
	security.UserName = mockUser
	security.AuthoritativeEngineID = mockEngineID
	security.AuthoritativeEngineBoots = 3
	security.AuthoritativeEngineTime = 5000

	answer := responseTo(request, variables...)
	answer.MsgID = request.MsgID
	answer.SecurityModel = gosnmp.UserSecurityModel
	answer.SecurityParameters = security

	return answer
}

func securityOf(packet *gosnmp.SnmpPacket) *gosnmp.UsmSecurityParameters {
	return packet.SecurityParameters.(*gosnmp.UsmSecurityParameters)
}

// signed signs a version 3 packet with a password.
func signed(t *testing.T, packet *gosnmp.SnmpPacket, password string) *gosnmp.SnmpPacket {
	packet.MsgFlags = gosnmp.AuthNoPriv

	security := securityOf(packet)
	security.AuthenticationProtocol = gosnmp.SHA
	security.AuthenticationPassphrase = password

	if err := security.InitSecurityKeys(); err != nil {
		t.Error(err)
	}

	return packet
}

func reportTo(request *gosnmp.SnmpPacket, reason string) *gosnmp.SnmpPacket {
	report := unsignedResponseTo(request, gosnmp.SnmpPDU{Name: reason + ".0", Type: gosnmp.Counter32, Value: uint32(1)})
	report.PDUType = gosnmp.Report

	return report
}

// startMockV3 is startMock for an agent that answers discoveries by itself.
func startMockV3(t *testing.T, respond func(*gosnmp.SnmpPacket) []*gosnmp.SnmpPacket) (*mockAgent, Config) {
	mock := startMock(t, func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket {
		if securityOf(request).UserName == "" {
			return packets(reportTo(request, usmStatsUnknownEngineIDs))
		}
		return respond(request)
	})

	return mock, Config{Host: mock.addr, User: mockUser, AuthPassword: mockPassword}
}

// wantName checks what a device returns for sysName.0.
func wantName(t *testing.T, d *Device, want string) {
	t.Helper()

	values, err := d.Get(t.Context(), sysName)
	if err != nil || values[0].String() != want {
		t.Fatalf("got %v, %v; want %s", values, err, want)
	}
}
