package snmp

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"

	"github.com/gosnmp/gosnmp"
)

// sysUpTime is a value that every agent has.
const sysUpTime = "1.3.6.1.2.1.1.3.0"

// errIgnored is a timeout from an agent that does answer a small request.
var errIgnored = errors.New("the device answers other requests, but not this one")

// session is the requests and replies of one call of a Device. It sends one
// request at a time.
type session struct {
	*Device
	socket *socket

	// ignoresRequests is set once the agent has ignored one request and answered
	// another. From then on a large request is sent only once, to save timeouts.
	ignoresRequests bool

	// bulkFailedAt is the fewest repetitions for which GETBULK has had an error status
	// since the walk last passed a bad object. Zero means none.
	bulkFailedAt int

	// These two explain a timeout.
	otherSender netip.AddrPort // where a reply came from, if not from the device's address
	sawGarbage  bool           // the device sent a packet that could not be read or verified
}

// request is the content of one GET, GETNEXT or GETBULK packet.
type request struct {
	kind        gosnmp.PDUType
	oids        []string
	repetitions int // for GETBULK: how many values to return after each OID
}

// isMinimal reports whether there is no smaller or simpler way to ask.
func (r request) isMinimal() bool {
	return len(r.oids) == 1 && r.kind != gosnmp.GetBulkRequest
}

func (r request) variables() []gosnmp.SnmpPDU {
	variables := make([]gosnmp.SnmpPDU, len(r.oids))
	for i, oid := range r.oids {
		variables[i] = gosnmp.SnmpPDU{Name: oid, Type: gosnmp.Null}
	}

	return variables
}

// ask sends a request and returns the reply.
//
// A timeout may mean that the device is down, or that it drops requests that are
// too large for it. To tell which, ask follows up with a GET of sysUpTime. If that
// is answered it returns errIgnored, and the caller should ask for less.
func (s *session) ask(r request) (reply, error) {
	attempts := s.config.Attempts
	followUpAttempts := 1
	if s.ignoresRequests && !r.isMinimal() {
		attempts, followUpAttempts = followUpAttempts, attempts
	}

	answer, err := s.exchange(r, attempts)

	// An agent that has ignored a packet may be hanging on one of the objects in it.
	mayBeIgnored := !r.isMinimal() || (s.ignoresRequests && r.kind == gosnmp.GetRequest)

	if errors.Is(err, errTimeout) && mayBeIgnored && !s.otherSender.IsValid() {
		followUp := request{kind: gosnmp.GetRequest, oids: []string{sysUpTime}}

		_, err = s.exchange(followUp, followUpAttempts)
		if err == nil {
			s.ignoresRequests = true
			return reply{}, errIgnored
		}
	}

	if errors.Is(err, errTimeout) {
		return reply{}, s.noReplyError()
	}
	if err != nil {
		return reply{}, err
	}

	s.limits.countReply()

	return answer, nil
}

// noReplyError describes a timeout, with its likeliest cause.
func (s *session) noReplyError() error {
	var cause string
	switch {
	case s.otherSender.IsValid():
		cause = fmt.Sprintf("one came from another address or port, on %s; set any_sender to accept it",
			s.otherSender.Addr().Unmap())
	case s.sawGarbage:
		cause = "the device sent a packet that could not be read or verified"
	case s.user == nil:
		cause = "check the address, the community and the device's access list"
	case s.user.discoveryAnswered.Load():
		cause = "the agent is there but ignores this user; check the priv password and protocol, and the context"
	default:
		cause = "check the address, that SNMPv3 is enabled, and the device's access list"
	}

	return fmt.Errorf("%w (timeout %v); %s", ErrNoReply, s.config.Timeout, cause)
}

// exchange sends a request up to attempts times, in the device's version of SNMP.
// It returns errTimeout if none of them is answered.
func (s *session) exchange(r request, attempts int) (reply, error) {
	if s.user != nil {
		return s.exchangeV3(r, attempts)
	}

	id := newRequestID()
	message := &gosnmp.SnmpPacket{
		Version:        s.version,
		Community:      s.config.Community,
		PDUType:        r.kind,
		RequestID:      id,
		MaxRepetitions: uint32(r.repetitions),
		Variables:      r.variables(),
	}

	packet, err := message.MarshalMsg()
	if err != nil {
		return reply{}, err
	}

	return s.roundTrip(packet, attempts, func(raw []byte) (reply, error) {
		return decodeResponse(raw, s.version, id)
	})
}

// newRequestID returns a random ID. It is positive as an int32, which is how
// agents read it.
func newRequestID() uint32 {
	return 1 + rand.Uint32N(math.MaxInt32-1)
}

// roundTrip sends a packet until it is answered. Every attempt has the same
// request ID, so that a slow reply to the first still counts during the second.
func (s *session) roundTrip(packet []byte, attempts int, decode decoder) (reply, error) {
	for range attempts {
		if err := s.socket.send(packet, s.config.Timeout); err != nil {
			return reply{}, err
		}

		answer, err := s.awaitReply(decode)
		if !errors.Is(err, errTimeout) {
			return answer, err
		}
	}

	return reply{}, errTimeout
}

// awaitReply reads packets until the reply comes or the attempt times out.
func (s *session) awaitReply(decode decoder) (reply, error) {
	for {
		raw, sender, err := s.socket.receive()
		if err != nil {
			return reply{}, err
		}

		arrived := s.config.Now()
		fromDevice := s.socket.isRemote(sender)

		answer, err := decode(raw)
		switch {
		case errors.Is(err, errNotOurs):
			// Keep waiting.
		case err != nil:
			if fromDevice {
				s.sawGarbage = true
			}
		case fromDevice || s.config.AnySender:
			answer.arrived = arrived
			for i := range answer.values {
				answer.values[i].Time = arrived
			}

			return answer, nil
		default:
			s.otherSender = sender
		}
	}
}
