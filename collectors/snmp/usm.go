package snmp

// This file is the client's side of SNMPv3's user-based security model (USM, RFC
// 3414). The keys that sign and encrypt a packet are made from the passwords and
// the ID of the agent's engine, and a signed packet must carry the engine's time
// to within 150 seconds. So the first request to a device is a discovery, which
// asks for both.

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/gosnmp/gosnmp"
)

// engine is an agent's identity and clock, with the keys made for it. It never
// changes once it is made, so sessions can share it.
type engine struct {
	security  *gosnmp.UsmSecurityParameters // gosnmp only ever gets a copy
	clockRead time.Time                     // when the clock in security was right
}

// withClockOf returns a copy of the engine whose clock is as a reply gave it.
func (e *engine) withClockOf(answer reply) *engine {
	security := copySecurity(e.security)
	security.AuthoritativeEngineBoots = answer.engine.boots
	security.AuthoritativeEngineTime = answer.engine.seconds

	return &engine{security: security, clockRead: time.Now()}
}

func copySecurity(security gosnmp.SnmpV3SecurityParameters) *gosnmp.UsmSecurityParameters {
	return security.Copy().(*gosnmp.UsmSecurityParameters)
}

// exchangeV3 is exchange for version 3. It forgets the engine after any failure,
// since a device that restarts may come back as another engine.
func (s *session) exchangeV3(r request, attempts int) (reply, error) {
	// At worst the engine is refused, then its time, and the third round succeeds.
	const maxRounds = 3

	engine := s.user.engine.Load()
	mayBeStale := engine != nil // it was discovered before this request

	var refusal error
	for range maxRounds {
		if engine == nil {
			discovered, err := s.discoverEngine()
			if err != nil {
				return reply{}, err
			}

			engine = discovered
		}

		answer, err := s.sendSecured(engine, r, attempts)
		if err == nil && answer.kind == gosnmp.GetResponse {
			s.user.engine.Store(engine.withClockOf(answer))
			return answer, nil
		}

		s.user.engine.Store(nil)
		if err != nil {
			return reply{}, err
		}

		refusal = reportError(answer)
		switch {
		case errors.Is(refusal, errNotInTimeWindow):
			engine = engine.withClockOf(answer)
		case errors.Is(refusal, errUnknownEngine) || mayBeStale:
			engine = nil
			mayBeStale = false
		case errors.Is(refusal, errWrongSignature) && s.config.AuthKey != "":
			return reply{}, fmt.Errorf("authentication failed; check the auth key and protocol: "+
				"a key fits only the engine ID that it was made for, and this device has 0x%x", answer.engine.id)
		default:
			return reply{}, refusal
		}
	}

	return reply{}, refusal
}

// discoverEngine sends an empty request with no user. The agent refuses it with a
// report that has its engine's ID and time (RFC 3414, section 4).
func (s *session) discoverEngine() (*engine, error) {
	id := newRequestID()
	message := &gosnmp.SnmpPacket{
		Version:            gosnmp.Version3,
		MsgFlags:           gosnmp.Reportable,
		SecurityModel:      gosnmp.UserSecurityModel,
		SecurityParameters: noCredentials(),
		PDUType:            gosnmp.GetRequest,
		MsgID:              id,
		RequestID:          id,
	}

	packet, err := message.MarshalMsg()
	if err != nil {
		return nil, err
	}

	answer, err := s.roundTrip(packet, s.config.Attempts, func(raw []byte) (reply, error) {
		return decodeV3(raw, awaited{id: id, security: noCredentials()})
	})
	s.user.discoveryAnswered.Store(err == nil)

	if errors.Is(err, errTimeout) {
		return nil, s.noReplyError()
	}
	if err != nil {
		return nil, err
	}

	engineID := answer.engine.id
	if engineID == "" {
		return nil, errors.New("the agent did not tell its engine ID")
	}

	security := copySecurity(s.user.credentials)
	security.AuthoritativeEngineID = engineID

	if err := security.InitSecurityKeys(); err != nil {
		return nil, err
	}

	discovered := &engine{security: security}

	return discovered.withClockOf(answer), nil
}

// sendSecured sends a request at the user's security level. The reply is a
// response or a report.
func (s *session) sendSecured(e *engine, r request, attempts int) (reply, error) {
	security := copySecurity(e.security)
	security.AuthoritativeEngineTime += uint32(time.Since(e.clockRead) / time.Second)

	codec := &gosnmp.GoSNMP{
		Version:            gosnmp.Version3,
		MsgFlags:           s.user.level,
		SecurityModel:      gosnmp.UserSecurityModel,
		SecurityParameters: security,
		ContextName:        s.config.Context,
		ContextEngineID:    cmp.Or(s.user.contextEngineID, security.AuthoritativeEngineID),
	}

	// Encoding adds one to both IDs.
	id := newRequestID()
	codec.SetMsgID(id - 1)
	codec.SetRequestID(id - 1)

	const nonRepeaters = 0 // GETBULK repeats every OID

	packet, err := codec.SnmpEncodePacket(r.kind, r.variables(), nonRepeaters, uint32(r.repetitions))
	if err != nil {
		return reply{}, err
	}

	return s.roundTrip(packet, attempts, func(raw []byte) (reply, error) {
		return decodeV3(raw, awaited{id: id, security: e.security, context: s.config.Context})
	})
}

// A report gives its reason as the OID of the agent's counter of such refusals.
const (
	usmStatsUnsupportedSecLevels = ".1.3.6.1.6.3.15.1.1.1"
	usmStatsNotInTimeWindows     = ".1.3.6.1.6.3.15.1.1.2"
	usmStatsUnknownUserNames     = ".1.3.6.1.6.3.15.1.1.3"
	usmStatsUnknownEngineIDs     = ".1.3.6.1.6.3.15.1.1.4"
	usmStatsWrongDigests         = ".1.3.6.1.6.3.15.1.1.5"
	usmStatsDecryptionErrors     = ".1.3.6.1.6.3.15.1.1.6"
	snmpUnavailableContexts      = ".1.3.6.1.6.3.12.1.4"
	snmpUnknownContexts          = ".1.3.6.1.6.3.12.1.5"
	snmpUnknownPDUHandlers       = ".1.3.6.1.6.3.11.2.1.3"
)

// exchangeV3 tries again after these two, so a user sees them only if they last.
var (
	errNotInTimeWindow = errors.New("the agent keeps refusing the time of our requests; two devices may share one engine ID")
	errUnknownEngine   = errors.New("the agent refuses the engine ID that it gave")
)

var errWrongSignature = errors.New("authentication failed; check the auth password and protocol")

// reportError says what a report means, and what to check.
func reportError(report reply) error {
	if len(report.values) == 0 {
		return errors.New("the agent refused the request and gave no reason")
	}

	reason := "." + strings.TrimSuffix(report.values[0].OID, ".0")

	switch reason {
	case usmStatsUnsupportedSecLevels:
		return errors.New("the user has another security level; check which of the auth and priv passwords it needs")
	case usmStatsNotInTimeWindows:
		return errNotInTimeWindow
	case usmStatsUnknownUserNames:
		return errors.New("the agent does not know the user")
	case usmStatsUnknownEngineIDs:
		return errUnknownEngine
	case usmStatsWrongDigests:
		return errWrongSignature
	case usmStatsDecryptionErrors:
		return errors.New("the agent could not decrypt the request; check the priv password and protocol")
	case snmpUnavailableContexts, snmpUnknownContexts, snmpUnknownPDUHandlers:
		return errors.New("the agent does not know the context or its engine ID")
	}

	return fmt.Errorf("the agent refused the request with the report %s", reason)
}
