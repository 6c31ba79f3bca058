package snmp

import (
	"crypto/hmac"
	"crypto/sha1"
	"encoding/hex"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/gosnmp/gosnmp"
)

// rawAgent is a simulated agent that writes its packets byte by byte, so it can send
// what no library would. Every length in them is padded, and junk follows them.
type rawAgent struct {
	addr string

	mu       sync.Mutex
	objects  map[string]string   // the encoded value in hex, or one of those below
	status   byte                // of a reply that fails
	blame    func(index int) int // turns the right error index into the one to send
	requests int
}

const (
	fails = "fails"
	hangs = "hangs"

	onlyByGet = "only by GET" // where it is 7
)

func startRawAgent(t *testing.T, objects map[string]string) *rawAgent {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}

	a := &rawAgent{addr: conn.LocalAddr().String(), objects: objects, status: byte(gosnmp.GenErr)}
	a.blame = func(index int) int { return index }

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

			if packet := a.respond(t, buffer[:n]); packet != nil {
				_, _ = conn.WriteTo(append(packet, "junk"...), sender)
			}
		}
	})

	return a
}

// change runs f while no request is being answered.
func (a *rawAgent) change(f func()) {
	a.mu.Lock()
	defer a.mu.Unlock()

	f()
}

func (a *rawAgent) takeRequests() (count int) {
	a.change(func() {
		count = a.requests
		a.requests = 0
	})

	return count
}

// config reaches the agent in a version of SNMP.
func (a *rawAgent) config(version string) Config {
	if version == "3" {
		return Config{Host: a.addr, User: mockUser, AuthPassword: mockPassword}
	}

	return Config{Host: a.addr, Version: version, Community: "public"}
}

func (a *rawAgent) respond(t *testing.T, raw []byte) []byte {
	a.mu.Lock()
	defer a.mu.Unlock()

	a.requests++

	request, err := (&gosnmp.GoSNMP{SecurityParameters: rawAgentSecurity()}).SnmpDecodePacket(raw)
	if err != nil {
		t.Errorf("the agent cannot read a request: %v", err)
		return nil
	}

	if request.Version == gosnmp.Version3 && securityOf(request).UserName == "" {
		report, _ := reportTo(request, usmStatsUnknownEngineIDs).MarshalMsg()
		return report
	}

	pdu := a.pduFor(request)
	switch {
	case pdu == nil:
		return nil
	case request.Version == gosnmp.Version3:
		return signedPacket(request.MsgID, pdu)
	}

	return encode(tagSequence, encodeInteger(int(request.Version)), encodeText("public"), pdu)
}

func (a *rawAgent) pduFor(request *gosnmp.SnmpPacket) []byte {
	pdu := func(status byte, index int, variables []byte) []byte {
		id := encodeInteger(int(request.RequestID))
		return encode(byte(gosnmp.GetResponse), id, encodeInteger(int(status)), encodeInteger(index), encode(tagSequence, variables))
	}

	sorted := slices.SortedFunc(maps.Keys(a.objects), compareOIDs)

	var variables []byte
	for range max(1, request.MaxRepetitions) {
		for i := range request.Variables {
			oid, value := a.find(sorted, request.PDUType, strings.TrimPrefix(request.Variables[i].Name, "."))
			request.Variables[i].Name = oid

			switch {
			case value == hangs:
				return nil
			case value == onlyByGet && request.PDUType == gosnmp.GetRequest:
				value = "020107"
			case value == fails || value == onlyByGet:
				return pdu(a.status, a.blame(i+1), nil)
			case request.Version == gosnmp.Version1 && (value == "8100" || value == "8200"):
				return pdu(byte(gosnmp.NoSuchName), a.blame(i+1), nil)
			}

			encoded, _ := hex.DecodeString(value)
			variables = append(variables, encode(tagSequence, encodeOID(oid), encoded)...)
		}
	}

	return pdu(0, 0, variables)
}

func (a *rawAgent) find(sorted []string, kind gosnmp.PDUType, asked string) (oid, value string) {
	i, found := slices.BinarySearchFunc(sorted, asked, compareOIDs)

	switch {
	case kind == gosnmp.GetRequest && !found:
		return asked, "8100" // noSuchInstance
	case kind != gosnmp.GetRequest && found:
		i++
	}

	if i == len(sorted) {
		return asked, "8200" // endOfMibView
	}

	return sorted[i], a.objects[sorted[i]]
}

func rawAgentSecurity() *gosnmp.UsmSecurityParameters {
	security := noCredentials()
	security.AuthenticationProtocol = gosnmp.SHA
	security.AuthenticationPassphrase = mockPassword
	security.AuthoritativeEngineID = mockEngineID
	_ = security.InitSecurityKeys() // it fails only without a password

	return security
}

func signedPacket(id uint32, pdu []byte) []byte {
	build := func(signature []byte) []byte {
		header := encode(tagSequence, encodeInteger(int(id)), encodeInteger(65507), encodeText("\x01"), encodeInteger(3))
		usm := encode(tagSequence, encodeText(mockEngineID), encodeInteger(3), encodeInteger(5000),
			encodeText(mockUser), encode(tagOctetString, signature), encodeText(""))
		scoped := encode(tagSequence, encodeText(mockEngineID), encodeText(""), pdu)

		return encode(tagSequence, encodeInteger(3), header, encode(tagOctetString, usm), scoped)
	}

	mac := hmac.New(sha1.New, rawAgentSecurity().SecretKey)
	mac.Write(build(make([]byte, 12)))

	return build(mac.Sum(nil)[:12])
}

func encode(tag byte, parts ...[]byte) []byte {
	content := slices.Concat(parts...)
	return append([]byte{tag, 0x83, 0, byte(len(content) >> 8), byte(len(content))}, content...)
}

func encodeInteger(n int) []byte {
	return encode(tagInteger, []byte{0, byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n)})
}

func encodeText(text string) []byte { return encode(tagOctetString, []byte(text)) }

// encodeOID takes an OID that starts with 1.3.
func encodeOID(oid string) []byte {
	content := []byte{43}

	for _, digits := range strings.Split(oid, ".")[2:] {
		arc, _ := strconv.ParseUint(digits, 10, 32)
		for shift := 28; shift > 0; shift -= 7 {
			if arc>>shift != 0 {
				content = append(content, byte(arc>>shift)|0x80)
			}
		}

		content = append(content, byte(arc&0x7f))
	}

	return encode(tagObjectID, content)
}
