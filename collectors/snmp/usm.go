package snmp

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// user is the SNMPv3 side of a device.
type user struct {
	security        *gosnmp.UsmSecurityParameters // for no engine yet; only ever copied
	level           gosnmp.SnmpV3MsgFlags
	contextEngineID string
	engine          atomic.Pointer[engine] // nil until discovered
	spoke           atomic.Bool            // the last discovery was answered
}

// engine is an agent's identity and clock, with the keys made for it.
type engine struct {
	security *gosnmp.UsmSecurityParameters // only ever copied
	heard    time.Time
}

func newUser(c *Config) (*user, error) {
	auth, authErr := protocol("auth", cmp.Or(c.Auth, "SHA"), map[string]gosnmp.SnmpV3AuthProtocol{
		"MD5": gosnmp.MD5, "SHA": gosnmp.SHA, "SHA1": gosnmp.SHA, "SHA224": gosnmp.SHA224,
		"SHA256": gosnmp.SHA256, "SHA384": gosnmp.SHA384, "SHA512": gosnmp.SHA512,
	})

	priv, privErr := protocol("priv", cmp.Or(c.Priv, "AES"), map[string]gosnmp.SnmpV3PrivProtocol{
		"DES": gosnmp.DES, "AES": gosnmp.AES, "AES128": gosnmp.AES, "AES192": gosnmp.AES192,
		"AES256": gosnmp.AES256, "AES192C": gosnmp.AES192C, "AES256C": gosnmp.AES256C,
	})

	id, idErr := hex.DecodeString(strings.TrimPrefix(strings.ToLower(c.ContextEngineID), "0x"))
	if idErr != nil {
		idErr = errors.New("the context engine ID must be pairs of hex digits")
	}

	if err := cmp.Or(authErr, privErr, idErr, checkCredentials(c)); err != nil {
		return nil, err
	}

	u := &user{contextEngineID: string(id), security: anonymous()}
	u.security.UserName = c.User

	if c.AuthPassword != "" {
		u.level = gosnmp.AuthNoPriv
		u.security.AuthenticationProtocol = auth
		u.security.AuthenticationPassphrase = c.AuthPassword
	}

	if c.PrivPassword != "" {
		u.level = gosnmp.AuthPriv
		u.security.PrivacyProtocol = priv
		u.security.PrivacyPassphrase = c.PrivPassword
	}

	return u, nil
}

func anonymous() *gosnmp.UsmSecurityParameters {
	return &gosnmp.UsmSecurityParameters{AuthenticationProtocol: gosnmp.NoAuth, PrivacyProtocol: gosnmp.NoPriv}
}

func protocol[P any](what, name string, known map[string]P) (P, error) {
	found, ok := known[strings.ToUpper(strings.ReplaceAll(name, "-", ""))]
	if !ok {
		// The name is not repeated: it may be a password in the wrong place.
		return found, fmt.Errorf("unknown %s protocol%s", what, suggest.Hint("", slices.Collect(maps.Keys(known))))
	}

	return found, nil
}

func checkCredentials(c *Config) error {
	switch {
	case c.User == "" || len(c.User) > 32:
		return errors.New("version 3 needs a user of 1 to 32 bytes")
	case c.AuthPassword == "" && c.Auth+c.PrivPassword != "":
		return errors.New("the auth password is missing")
	case c.PrivPassword == "" && c.Priv != "":
		return errors.New("the priv password is missing")
	}

	return nil
}

func (u *user) silenceHint() string {
	if u.spoke.Load() {
		return "the agent is there but ignores this user; check the priv password and protocol, and the context"
	}
	return "check the address, that SNMPv3 is enabled, and the device's access list"
}

// exchangeV3 starts afresh after any failure, since a device that restarts may
// come back as another engine.
func (s *session) exchangeV3(r request, attempts int) (reply, error) {
	const rounds = 3 // a stale engine, a stale clock, the answer

	engine := s.user.engine.Load()
	remembered := engine != nil
	var refusal error

	for range rounds {
		if engine == nil {
			var err error
			engine, err = s.discoverEngine()
			if err != nil {
				return reply{}, err
			}
		}

		answer, err := s.sendSecured(engine, r, attempts)
		switch {
		case err != nil:
			s.user.engine.Store(nil)
			return reply{}, err
		case answer.PDUType == gosnmp.GetResponse:
			s.user.engine.Store(engine.setBy(answer))
			return answer, nil
		}

		s.user.engine.Store(nil)
		refusal = reportError(answer)
		switch {
		case errors.Is(refusal, errTimeWindow):
			engine = engine.setBy(answer)
		case remembered || errors.Is(refusal, errEngine):
			engine = nil
			remembered = false
		default:
			return reply{}, refusal
		}
	}

	return reply{}, refusal
}

// discoverEngine asks the agent who it is (RFC 3414, section 4).
func (s *session) discoverEngine() (*engine, error) {
	id := newID()
	packet, err := (&gosnmp.SnmpPacket{
		Version:            gosnmp.Version3,
		MsgFlags:           gosnmp.Reportable,
		SecurityModel:      gosnmp.UserSecurityModel,
		SecurityParameters: anonymous(),
		PDUType:            gosnmp.GetRequest,
		MsgID:              id,
		RequestID:          id,
	}).MarshalMsg()
	if err != nil {
		return nil, err
	}

	answer, err := s.roundTrip(packet, s.config.Attempts, func(raw []byte) (*gosnmp.SnmpPacket, error) {
		return decodeReport(raw, id)
	})

	s.user.spoke.Store(err == nil)

	if errors.Is(err, errSilence) {
		return nil, s.silence()
	} else if err != nil {
		return nil, err
	}

	security := copyOf(s.user.security)
	security.AuthoritativeEngineID = copyOf(answer.SecurityParameters).AuthoritativeEngineID
	if security.AuthoritativeEngineID == "" {
		return nil, errors.New("the agent did not tell its engine ID")
	}

	if err := security.InitSecurityKeys(); err != nil {
		return nil, err
	}

	return (&engine{security: security}).setBy(answer), nil
}

func copyOf(security gosnmp.SnmpV3SecurityParameters) *gosnmp.UsmSecurityParameters {
	return security.Copy().(*gosnmp.UsmSecurityParameters)
}

// setBy returns the engine with its clock as a reply gave it.
func (e *engine) setBy(answer reply) *engine {
	security := copyOf(e.security)
	told := copyOf(answer.SecurityParameters)
	security.AuthoritativeEngineBoots = told.AuthoritativeEngineBoots
	security.AuthoritativeEngineTime = told.AuthoritativeEngineTime

	return &engine{security: security, heard: time.Now()}
}

func (s *session) sendSecured(e *engine, r request, attempts int) (reply, error) {
	security := copyOf(e.security)
	security.AuthoritativeEngineTime += uint32(time.Since(e.heard) / time.Second)

	codec := &gosnmp.GoSNMP{
		Version:            gosnmp.Version3,
		MsgFlags:           s.user.level,
		SecurityModel:      gosnmp.UserSecurityModel,
		SecurityParameters: security,
		ContextName:        s.config.Context,
		ContextEngineID:    cmp.Or(s.user.contextEngineID, security.AuthoritativeEngineID),
	}

	id := newID()
	codec.SetMsgID(id - 1) // encoding counts both up
	codec.SetRequestID(id - 1)

	packet, err := codec.SnmpEncodePacket(r.kind, r.variables(), 0, uint32(r.repetitions))
	if err != nil {
		return reply{}, err
	}

	return s.roundTrip(packet, attempts, func(raw []byte) (*gosnmp.SnmpPacket, error) {
		// Despite its name, this is gosnmp's one decoder that checks the signature.
		answer, err := codec.UnmarshalTrap(slices.Clone(raw), false)
		if err != nil || !isV3(answer) {
			return decodeReport(raw, id)
		}
		if answer.MsgID != id || (answer.PDUType != gosnmp.GetResponse && answer.PDUType != gosnmp.Report) {
			return nil, nil
		}

		return answer, nil
	})
}

// decodeReport reads an unsigned packet. Agents send their refusals that way,
// so a report is believed; values never are.
func decodeReport(raw []byte, id uint32) (*gosnmp.SnmpPacket, error) {
	answer, err := (&gosnmp.GoSNMP{SecurityParameters: anonymous()}).SnmpDecodePacket(raw)
	switch {
	case err != nil:
		return nil, err
	case !isV3(answer) || answer.PDUType != gosnmp.Report:
		return nil, errors.New("unsigned reply")
	case answer.MsgID != id:
		return nil, nil
	}

	return answer, nil
}

func isV3(packet *gosnmp.SnmpPacket) bool {
	return packet.Version == gosnmp.Version3 && packet.SecurityModel == gosnmp.UserSecurityModel
}

var (
	errTimeWindow = errors.New("the agent keeps refusing the time of our requests; two devices may share one engine ID")
	errEngine     = errors.New("the agent refuses the engine ID that it gave")
)

func reportError(report reply) error {
	if len(report.Variables) == 0 {
		return errors.New("the agent refused the request and gave no reason")
	}

	const usmStats = ".1.3.6.1.6.3.15.1.1."

	switch reason := strings.TrimSuffix(report.Variables[0].Name, ".0"); reason {
	case usmStats + "1":
		return errors.New("the user has another security level; check which of the auth and priv passwords it needs")
	case usmStats + "2":
		return errTimeWindow
	case usmStats + "3":
		return errors.New("the agent does not know the user")
	case usmStats + "4":
		return errEngine
	case usmStats + "5":
		return errors.New("authentication failed; check the auth password and protocol")
	case usmStats + "6":
		return errors.New("the agent could not decrypt the request; check the priv password and protocol")
	case ".1.3.6.1.6.3.12.1.4", ".1.3.6.1.6.3.12.1.5", ".1.3.6.1.6.3.11.2.1.3":
		return errors.New("the agent does not know the context or its engine ID")
	default:
		return fmt.Errorf("the agent refused the request with the report %s", reason)
	}
}
