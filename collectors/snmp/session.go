package snmp

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/gosnmp/gosnmp"
)

const sysUpTime = "1.3.6.1.2.1.1.3.0"

// errUnanswered is silence from a device that does answer a small request.
var errUnanswered = errors.New("the device answers other requests, but not this one")

// session is one call's conversation with a device.
type session struct {
	*Device
	link *link
	// proven is set once a device has been silent to one request and answered
	// another. From then on, silence is taken for a limit sooner.
	proven   bool
	stranger netip.AddrPort // sent a reply that was not accepted
	garbled  bool           // the device sent something that could not be read
}

type request struct {
	kind        gosnmp.PDUType
	oids        []string
	repetitions int
}

func (r request) variables() []gosnmp.SnmpPDU {
	variables := make([]gosnmp.SnmpPDU, len(r.oids))
	for i, oid := range r.oids {
		variables[i] = gosnmp.SnmpPDU{Name: oid, Type: gosnmp.Null}
	}

	return variables
}

type reply struct {
	*gosnmp.SnmpPacket
	at time.Time
}

// ask returns errUnanswered where a smaller or simpler request might help.
func (s *session) ask(r request) (reply, error) {
	simplest := len(r.oids) == 1 && r.kind != gosnmp.GetBulkRequest
	attempts := s.config.Attempts
	if s.proven && !simplest {
		attempts = 1
	}

	answer, err := s.exchange(r, attempts)
	if errors.Is(err, errSilence) && !simplest && !s.stranger.IsValid() {
		attempts = s.config.Attempts + 1 - attempts
		_, err = s.exchange(request{kind: gosnmp.GetRequest, oids: []string{sysUpTime}}, attempts)
		if err == nil {
			s.proven = true
			return reply{}, errUnanswered
		}
	}

	if errors.Is(err, errSilence) {
		return reply{}, s.silence()
	} else if err == nil {
		s.limits.answered()
	}

	return answer, err
}

func (s *session) silence() error {
	cause := "check the address, the community and the device's access list"
	switch {
	case s.stranger.IsValid():
		cause = fmt.Sprintf("one came from another address or port, on %s; set any_sender to accept it", s.stranger.Addr().Unmap())
	case s.garbled:
		cause = "the device sent a packet that could not be read or verified"
	case s.user != nil:
		cause = s.user.silenceHint()
	}

	return fmt.Errorf("%w (timeout %v); %s", ErrNoReply, s.config.Timeout, cause)
}

func (s *session) exchange(r request, attempts int) (reply, error) {
	if s.user != nil {
		return s.exchangeV3(r, attempts)
	}

	id := newID()
	packet, err := (&gosnmp.SnmpPacket{
		Version:        s.version,
		Community:      s.config.Community,
		PDUType:        r.kind,
		RequestID:      id,
		MaxRepetitions: uint32(r.repetitions),
		Variables:      r.variables(),
	}).MarshalMsg()
	if err != nil {
		return reply{}, err
	}

	return s.roundTrip(packet, attempts, func(raw []byte) (*gosnmp.SnmpPacket, error) {
		answer, err := (&gosnmp.GoSNMP{}).SnmpDecodePacket(raw)
		if err != nil || answer.PDUType != gosnmp.GetResponse || answer.RequestID != id || answer.Version != s.version {
			return nil, err
		}

		return answer, nil
	})
}

func newID() uint32 { return 1 + rand.Uint32N(1<<31-2) }

// decoder returns nil and no error for the reply to some other request.
type decoder func(raw []byte) (*gosnmp.SnmpPacket, error)

// roundTrip sends the same packet each time, so that a late reply still counts.
func (s *session) roundTrip(packet []byte, attempts int, decode decoder) (answer reply, err error) {
	for range attempts {
		if err = s.link.send(packet, s.config.Timeout); err != nil {
			break
		}

		answer, err = s.await(decode)
		if !errors.Is(err, errSilence) {
			break
		}
	}

	return answer, err
}

func (s *session) await(decode decoder) (reply, error) {
	for {
		raw, sender, err := s.link.receive()
		if err != nil {
			return reply{}, err
		}

		at := s.config.Now()
		switch answer, err := decode.safely(raw); {
		case answer == nil:
			s.garbled = s.garbled || (err != nil && s.link.isRemote(sender))
		case s.config.AnySender || s.link.isRemote(sender):
			return reply{SnmpPacket: answer, at: at}, nil
		default:
			s.stranger = sender
		}
	}
}

// safely guards against gosnmp's panics on malformed packets.
func (decode decoder) safely(raw []byte) (answer *gosnmp.SnmpPacket, err error) {
	defer func() {
		if recover() != nil {
			answer = nil
			err = errors.New("malformed packet")
		}
	}()

	return decode(raw)
}
