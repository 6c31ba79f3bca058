// Package agent is a simulated SNMP agent (v1 and v2c) for the demo and the
// tests. It serves a Router or a recorded walk over UDP, and misbehaves on
// request in the ways that real agents do.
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
	LoopAt       string        // follow this OID with itself
	Disorder     bool          // walk each table column from its last row to its first
	WrongNames   bool          // answer GET with other objects than those asked for
	OtherPort    bool          // reply from another UDP port
	BeforeAnswer func()        // called for each request, to change the device mid-poll
}

// Traffic counts what an Agent was asked.
type Traffic struct{ Requests, Walks, Values int }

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

	buffer := make([]byte, 8192)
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

func (a *Agent) handle(request *gosnmp.SnmpPacket, sender netip.AddrPort) {
	faults, heard := a.admit(request)
	if !heard {
		return
	}
	if faults.BeforeAnswer != nil {
		faults.BeforeAnswer()
	}

	var reply *gosnmp.SnmpPacket
	a.device.view(func(objects *table) { reply = responder{table: objects, faults: faults, request: request}.reply() })

	if reply == nil {
		return
	}

	packet, err := encode(reply)
	switch {
	case err != nil:
	case faults.Delay > 0:
		time.AfterFunc(faults.Delay, func() { a.send(packet, sender, faults.OtherPort) })
	default:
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

	reply.RequestID = 0x7f7f7f7f
	packet, err := reply.MarshalMsg()

	return bytes.Replace(packet, []byte("\x7f\x7f\x7f\x7f"), binary.BigEndian.AppendUint32(nil, id), 1), err
}

func (a *Agent) admit(request *gosnmp.SnmpPacket) (faults Faults, heard bool) {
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
