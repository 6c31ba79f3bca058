package snmp

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"
)

// In these tests the mock sends a packet that must be passed over, and then the
// true reply. So a guard that fails shows as a wrong value, and nothing has to wait.

func TestOnlyTheReplyToThisRequestCounts(t *testing.T) {
	for name, spoil := range map[string]func(*gosnmp.SnmpPacket){
		"another request ID": func(p *gosnmp.SnmpPacket) { p.RequestID ^= 1 },
		"another version":    func(p *gosnmp.SnmpPacket) { p.Version = gosnmp.Version1 },
		"not a response":     func(p *gosnmp.SnmpPacket) { p.PDUType = gosnmp.SetRequest },
	} {
		t.Run(name, func(t *testing.T) {
			mock := startMock(t, func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket {
				wrong := responseTo(request, textAt(sysName, "wrong"))
				spoil(wrong)

				return packets(wrong, responseTo(request, textAt(sysName, "right")))
			})

			wantName(t, mustNew(t, Config{Host: mock.addr, Community: "public"}), "right")
		})
	}
}

func TestV3TakesValuesOnlyFromASignedReplyToThisRequest(t *testing.T) {
	for name, spoil := range map[string]func(*gosnmp.SnmpPacket){
		"unsigned":       func(*gosnmp.SnmpPacket) {},
		"wrong password": func(p *gosnmp.SnmpPacket) { signed(t, p, "another-password") },
		"version 2c":     func(p *gosnmp.SnmpPacket) { p.Version = gosnmp.Version2c },
		"unsigned, with no user and no engine": func(p *gosnmp.SnmpPacket) {
			p.SecurityParameters = noCredentials()
		},
		"said to be signed, with no user and no engine": func(p *gosnmp.SnmpPacket) {
			signed(t, p, "another-password")
			securityOf(p).UserName = ""
			securityOf(p).AuthoritativeEngineID = ""
		},
		"another message ID": func(p *gosnmp.SnmpPacket) { signed(t, p, mockPassword).MsgID ^= 1 },
		"not a response":     func(p *gosnmp.SnmpPacket) { signed(t, p, mockPassword).PDUType = gosnmp.SetRequest },
		"another request ID": func(p *gosnmp.SnmpPacket) { signed(t, p, mockPassword).RequestID ^= 1 },
		"another context":    func(p *gosnmp.SnmpPacket) { signed(t, p, mockPassword).ContextName = "vlan-2" },
		"another user":       func(p *gosnmp.SnmpPacket) { securityOf(signed(t, p, mockPassword)).UserName = "guest" },
		"another engine": func(p *gosnmp.SnmpPacket) {
			securityOf(signed(t, p, mockPassword)).AuthoritativeEngineID = "another"
		},
		"a report about another message": func(p *gosnmp.SnmpPacket) {
			p.PDUType = gosnmp.Report
			p.MsgID ^= 1
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, config := startMockV3(t, func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket {
				wrong := unsignedResponseTo(request, textAt(sysName, "wrong"))
				spoil(wrong)
				right := signed(t, unsignedResponseTo(request, textAt(sysName, "right")), mockPassword)

				return packets(wrong, right)
			})

			wantName(t, mustNew(t, config), "right")
		})
	}
}

func TestV3TakesNoPlainReplyToAnEncryptedRequest(t *testing.T) {
	const id = 7

	pdu := encode(byte(gosnmp.GetResponse), encodeInteger(id), encodeInteger(0), encodeInteger(0), encode(tagSequence))
	packet := signedPacket(id, pdu)

	want := awaited{id: id, security: rawAgentSecurity()}
	want.security.UserName = mockUser

	if _, err := decodeV3(packet, want); err != nil {
		t.Errorf("without encryption: %v", err)
	}

	want.security.PrivacyProtocol = gosnmp.AES

	if _, err := decodeV3(packet, want); !errors.Is(err, errMisaddressed) {
		t.Errorf("with encryption: %v", err)
	}
}

func TestV3TakesNoValuesFromAPacketWithAnyBitChanged(t *testing.T) {
	const id = 7

	variable := encode(tagSequence, encodeOID(sysUpTime), encodeInteger(1))
	pdu := encode(byte(gosnmp.GetResponse), encodeInteger(id), encodeInteger(0), encodeInteger(0), encode(tagSequence, variable))
	packet := signedPacket(id, pdu)

	want := awaited{id: id, security: rawAgentSecurity()}
	want.security.UserName = mockUser

	for bit := range 8 * len(packet) {
		packet[bit/8] ^= 1 << (bit % 8)

		if answer, err := decodeV3(packet, want); err == nil && answer.kind != gosnmp.Report {
			t.Errorf("it was taken with bit %d changed", bit)
		}

		packet[bit/8] ^= 1 << (bit % 8)
	}

	if _, err := decodeV3(packet, want); err != nil {
		t.Errorf("unchanged: %v", err)
	}
}

func TestAnAgentThatNeverSignsIsAnError(t *testing.T) {
	_, config := startMockV3(t, func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket {
		return packets(unsignedResponseTo(request, textAt(sysName, "wrong")))
	})
	config.Timeout = quick

	_, err := mustNew(t, config).Get(t.Context(), sysName)
	wantError(t, err, "could not be read or verified")
}

func TestV3RefusalsAreRetriedOnlyWhereThatMayHelp(t *testing.T) {
	for reason, c := range map[string]struct {
		want     string
		requests int // with the discoveries
	}{
		usmStatsNotInTimeWindows: {want: "share one engine ID", requests: 4},
		usmStatsUnknownEngineIDs: {want: "refuses the engine ID", requests: 6},
		usmStatsDecryptionErrors: {want: "could not decrypt", requests: 2},
		snmpUnknownContexts:      {want: "does not know the context", requests: 2},
		".1.3.6.1.4.1.32473.1":   {want: "the report .1.3.6.1.4.1.32473.1", requests: 2},
	} {
		mock, config := startMockV3(t, func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket {
			return packets(reportTo(request, reason))
		})

		_, err := mustNew(t, config).Get(t.Context(), sysName)
		wantError(t, err, c.want)

		if got := mock.requestCount(); got != c.requests {
			t.Errorf("%s: %d requests, want %d", c.want, got, c.requests)
		}
	}
}

func TestV3RemembersTheEngineAndKeepsItsClock(t *testing.T) {
	var sentTime atomic.Uint32
	mock, config := startMockV3(t, func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket {
		sentTime.Store(securityOf(request).AuthoritativeEngineTime)
		answer := unsignedResponseTo(request, textAt(sysName, request.ContextEngineID))

		return packets(signed(t, answer, mockPassword))
	})
	config.ContextEngineID = "0x6162"

	d := mustNew(t, config)
	wantName(t, d, "ab")

	d.user.engine.Load().clockRead = time.Now().Add(-time.Hour)
	wantName(t, d, "ab")

	if sent := sentTime.Load(); sent < 5000+3600 || sent > 5000+3600+150 {
		t.Errorf("an hour after the engine's time was 5000, a request has the time %d", sent)
	}
	if got := mock.requestCount(); got != 3 {
		t.Errorf("%d requests, want one discovery and two GETs", got)
	}
}

func TestATimeoutCostsTheAttemptsAndAtMostOneFollowUp(t *testing.T) {
	for _, c := range []struct {
		config   Config
		oids     []string
		requests int
		hint     string
	}{
		{config: Config{Community: "public"}, oids: []string{sysName}, requests: 3, hint: "the community"},
		{config: Config{Community: "public"}, oids: []string{sysName, sysUpTime}, requests: 4, hint: "the community"},
		{config: Config{User: mockUser}, oids: []string{sysName, sysUpTime}, requests: 3, hint: "SNMPv3 is enabled"},
	} {
		t.Run(c.hint, func(t *testing.T) {
			t.Parallel()

			mock := startMock(t, func(*gosnmp.SnmpPacket) []*gosnmp.SnmpPacket { return nil })
			c.config.Host = mock.addr
			c.config.Timeout = quick

			_, err := mustNew(t, c.config).Get(t.Context(), c.oids...)
			if !errors.Is(err, ErrNoReply) || !strings.Contains(err.Error(), c.hint) || mock.requestCount() != c.requests {
				t.Errorf("got %v after %d requests, want %d", err, mock.requestCount(), c.requests)
			}
		})
	}
}
