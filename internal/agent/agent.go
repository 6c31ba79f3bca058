// Package agent is a simulated SNMP agent (v1 and v2c) for the demo and the
// tests. It serves a Router or a recorded walk over UDP, and misbehaves on
// request in the ways that real agents do.
//
// An Agent is the server, and a Device is what it serves: a table of objects,
// each an OID with a value. To read the code, follow a request from Agent.serve
// to responder.reply in respond.go. A Router builds its table in objects.go,
// and traffic.go makes up the demo's traffic.
package agent

import (
	"bytes"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/gosnmp/gosnmp"
)

// Community is the only community that an Agent answers.
const Community = "public"

// Device is what an Agent serves: a *Router or a *Recording.
type Device interface {
	// view lends the device's objects, which stay as they are during the call.
	view(use func(*table))
}

// Faults are ways to misbehave. The zero value is a healthy agent. Sizes count
// the values in a reply.
type Faults struct {
	Silent       bool          // answer nothing
	Lose         int           // ignore this many requests, then recover
	Delay        time.Duration // wait before each reply
	TooBigAbove  int           // answer tooBig to anything larger
	SilentAbove  int           // say nothing to anything larger
	CutAbove     int           // cut GETBULK replies to this size, which is lawful
	RefuseBulk   bool          // answer genErr to GETBULK
	IgnoreBulk   bool          // say nothing to GETBULK
	FailFrom     string        // answer genErr once a walk reaches this OID
	FailOn       []string      // answer genErr to any request whose reply has one of these OIDs
	FailOnGet    []string      // the same, but only to GET
	LoopAt       string        // follow this OID with itself
	Disorder     bool          // walk each table column from its last row to its first
	WrongNames   bool          // answer GET with other objects than those asked for
	OtherPort    bool          // reply from another UDP port
	BeforeAnswer func()        // called for each request, to change the device mid-poll
}

// Traffic counts what an Agent was asked.
type Traffic struct {
	Requests int
	Walks    int // the requests that were not a plain GET
	Values   int // the OIDs in all requests
}

// Agent answers SNMP requests for one Device.
type Agent struct {
	device  Device
	conn    *net.UDPConn
	stopped chan struct{}

	mu      sync.Mutex
	faults  Faults
	traffic Traffic
}

// Listen serves device on a UDP address, such as "127.0.0.1:0".
func Listen(address string, device Device) (*Agent, error) {
	local, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, err
	}

	conn, err := net.ListenUDP("udp", local)
	if err != nil {
		return nil, err
	}

	a := &Agent{device: device, conn: conn, stopped: make(chan struct{})}
	go a.serve()

	return a, nil
}

// Addr returns the agent's address as "host:port".
func (a *Agent) Addr() string { return a.conn.LocalAddr().String() }

// Close stops the agent.
func (a *Agent) Close() error {
	err := a.conn.Close()
	<-a.stopped
	return err
}

// SetFaults replaces the agent's faults.
func (a *Agent) SetFaults(faults Faults) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.faults = faults
}

// TakeTraffic returns the counts since the last call.
func (a *Agent) TakeTraffic() Traffic {
	a.mu.Lock()
	defer a.mu.Unlock()

	traffic := a.traffic
	a.traffic = Traffic{}

	return traffic
}

func (a *Agent) serve() {
	defer close(a.stopped)

	const maxRequest = 8192 // bytes

	buffer := make([]byte, maxRequest)
	decoder := &gosnmp.GoSNMP{}
	for {
		n, sender, err := a.conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}

		if request := decode(decoder, buffer[:max(n, 0)]); request != nil {
			a.handle(request, sender)
		}
	}
}

// decode returns nil for what an agent ignores.
func decode(decoder *gosnmp.GoSNMP, packet []byte) *gosnmp.SnmpPacket {
	defer func() { _ = recover() }() // gosnmp can panic on a malformed packet

	request, err := decoder.SnmpDecodePacket(packet)
	if err != nil || request.Version == gosnmp.Version3 || request.Community != Community {
		return nil
	}

	return request
}

// handle answers one request, as far as the faults allow.
func (a *Agent) handle(request *gosnmp.SnmpPacket, sender netip.AddrPort) {
	faults, answer := a.receive(request)
	if !answer {
		return
	}
	if faults.BeforeAnswer != nil {
		faults.BeforeAnswer()
	}

	var reply *gosnmp.SnmpPacket
	a.device.view(func(objects *table) {
		reply = responder{table: objects, faults: faults, request: request}.reply()
	})

	if reply == nil {
		return
	}

	packet, err := encode(reply)
	if err != nil {
		return
	}

	if faults.Delay > 0 {
		time.AfterFunc(faults.Delay, func() { a.send(packet, sender, faults.OtherPort) })
	} else {
		a.send(packet, sender, faults.OtherPort)
	}
}

// encode keeps the sign of a request ID. MRTG's are often negative, and gosnmp
// would write those as large positive numbers.
func encode(reply *gosnmp.SnmpPacket) ([]byte, error) {
	id := reply.RequestID
	if int32(id) >= 0 {
		return reply.MarshalMsg()
	}

	// Encode a positive ID of the same length, and put the real one in its place.
	const placeholder = 0x7f7f7f7f

	reply.RequestID = placeholder
	packet, err := reply.MarshalMsg()

	placeholderBytes := binary.BigEndian.AppendUint32(nil, placeholder)
	idBytes := binary.BigEndian.AppendUint32(nil, id)

	return bytes.Replace(packet, placeholderBytes, idBytes, 1), err
}

// receive counts a request, and says whether to answer it and with which faults.
func (a *Agent) receive(request *gosnmp.SnmpPacket) (faults Faults, answer bool) {
	a.mu.Lock()
	defer a.mu.Unlock()

	a.traffic.Requests++
	a.traffic.Values += len(request.Variables)

	if request.PDUType != gosnmp.GetRequest {
		a.traffic.Walks++
	}

	if a.faults.Lose > 0 {
		a.faults.Lose--
		return a.faults, false
	}

	return a.faults, !a.faults.Silent
}

// send ignores failures, which to the poller are lost packets.
func (a *Agent) send(packet []byte, to netip.AddrPort, otherPort bool) {
	conn := a.conn
	if otherPort {
		other, err := net.ListenUDP("udp", &net.UDPAddr{IP: conn.LocalAddr().(*net.UDPAddr).IP})
		if err != nil {
			return
		}
		defer other.Close()

		conn = other
	}

	_, _ = conn.WriteToUDPAddrPort(packet, to)
}
