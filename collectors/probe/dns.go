package probe

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/dns/dnsmessage"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// DNSRequest is one question to one server.
type DNSRequest struct {
	Name    string        // complete: no search domain is added
	Type    string        // A (also when empty), AAAA, CNAME, MX, NS, PTR, SOA, SRV or TXT
	Server  string        // "host" or "host:port"; empty means the first in /etc/resolv.conf
	Timeout time.Duration // zero means 5 s
}

// DNSResult is the server's reply.
type DNSResult struct {
	Status  string   // NOERROR, NXDOMAIN, SERVFAIL, REFUSED ...
	Answers []string // the records of the asked type, much as dig +short prints them
	Elapsed time.Duration
}

// DNS asks a server directly and once, so that no hosts file, cache or retry
// hides how it does. A reply too long for UDP is fetched again over TCP.
func DNS(ctx context.Context, request DNSRequest) (*DNSResult, error) {
	question, err := request.question()
	if err != nil {
		return nil, err
	}

	if request.Server == "" {
		request.Server, err = firstNameserver("/etc/resolv.conf")
		if err != nil {
			return nil, err
		}
	}

	server := withPort(request.Server, "53")
	ctx, cancel := withTimeout(ctx, request.Timeout)
	defer cancel()

	reply, elapsed, err := ask(ctx, "udp", server, question)
	if err == nil && reply.Truncated {
		overUDP := elapsed
		reply, elapsed, err = ask(ctx, "tcp", server, question)
		elapsed += overUDP
	}

	if err != nil {
		return nil, describeFailure(ctx, server, err)
	}

	result := &DNSResult{Status: statusName(reply.RCode), Elapsed: elapsed}
	for _, answer := range reply.Answers {
		if answer.Header.Type == question.Type {
			result.Answers = append(result.Answers, recordText(answer.Body))
		}
	}

	return result, nil
}

var recordTypes = map[string]dnsmessage.Type{
	"A":     dnsmessage.TypeA,
	"AAAA":  dnsmessage.TypeAAAA,
	"CNAME": dnsmessage.TypeCNAME,
	"MX":    dnsmessage.TypeMX,
	"NS":    dnsmessage.TypeNS,
	"PTR":   dnsmessage.TypePTR,
	"SOA":   dnsmessage.TypeSOA,
	"SRV":   dnsmessage.TypeSRV,
	"TXT":   dnsmessage.TypeTXT,
}

// question checks the name and the type.
func (r DNSRequest) question() (dnsmessage.Question, error) {
	kind, ok := recordTypes[strings.ToUpper(cmp.Or(r.Type, "A"))]
	if !ok {
		hint := suggest.Hint(r.Type, slices.Collect(maps.Keys(recordTypes)))
		return dnsmessage.Question{}, fmt.Errorf("unknown record type %q%s", r.Type, hint)
	}

	name, err := dnsmessage.NewName(strings.TrimSuffix(r.Name, ".") + ".")
	question := dnsmessage.Question{Name: name, Type: kind, Class: dnsmessage.ClassINET}
	if err == nil {
		// Only packing finds an empty label, or one that is too long.
		trial := dnsmessage.Message{Questions: []dnsmessage.Question{question}}
		_, err = trial.Pack()
	}
	if err != nil || r.Name == "" {
		return question, fmt.Errorf("%q is not a domain name", r.Name)
	}

	return question, nil
}

func firstNameserver(path string) (string, error) {
	text, err := textfile.Read(path, 1<<20)
	if err != nil {
		return "", fmt.Errorf("no server is given: %w", err)
	}

	for line := range strings.Lines(text) {
		if fields := strings.Fields(line); len(fields) > 1 && fields[0] == "nameserver" {
			return fields[1], nil
		}
	}

	return "", fmt.Errorf("no server is given, and %s names none", path)
}

// ask sends a question over "udp" or "tcp", and returns the reply and how long it
// took. It passes over packets that are not the reply.
func ask(
	ctx context.Context, network, server string, question dnsmessage.Question,
) (*dnsmessage.Message, time.Duration, error) {
	query := dnsmessage.Message{
		Header:    dnsmessage.Header{ID: uint16(rand.Uint32()), RecursionDesired: true},
		Questions: []dnsmessage.Question{question},
	}

	packet, err := query.Pack()
	if err != nil {
		return nil, 0, err
	}
	if network == "tcp" { // there, a message follows its length
		packet = append(binary.BigEndian.AppendUint16(nil, uint16(len(packet))), packet...)
	}

	conn, err := dial(ctx, network, server)
	if err != nil {
		return nil, 0, err
	}

	start := time.Now()

	if _, err := conn.Write(packet); err != nil {
		return nil, 0, err
	}

	for {
		packet, err := readPacket(conn, network)
		if err != nil {
			return nil, 0, err
		}

		elapsed := time.Since(start)

		var reply dnsmessage.Message
		err = reply.Unpack(packet)

		readable := err == nil || reply.Truncated // that may end in the middle of a record
		if readable && reply.Response && reply.ID == query.ID {
			return &reply, elapsed, nil
		}
	}
}

func readPacket(conn net.Conn, network string) ([]byte, error) {
	if network == "udp" {
		packet := make([]byte, 4096)
		n, err := conn.Read(packet)
		return packet[:n], err
	}

	var size uint16
	if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
		return nil, err
	}

	packet := make([]byte, size)
	_, err := io.ReadFull(conn, packet)

	return packet, err
}

// statusNames are the names of the response codes from 0 up.
var statusNames = []string{"NOERROR", "FORMERR", "SERVFAIL", "NXDOMAIN", "NOTIMP", "REFUSED"}

func statusName(code dnsmessage.RCode) string {
	if int(code) < len(statusNames) {
		return statusNames[code]
	}

	return "RCODE" + strconv.Itoa(int(code))
}

func recordText(body dnsmessage.ResourceBody) string {
	switch record := body.(type) {
	case *dnsmessage.AResource:
		return netip.AddrFrom4(record.A).String()
	case *dnsmessage.AAAAResource:
		return netip.AddrFrom16(record.AAAA).String()
	case *dnsmessage.CNAMEResource:
		return record.CNAME.String()
	case *dnsmessage.NSResource:
		return record.NS.String()
	case *dnsmessage.PTRResource:
		return record.PTR.String()
	case *dnsmessage.MXResource:
		return fmt.Sprintf("%d %s", record.Pref, record.MX)
	case *dnsmessage.SOAResource:
		return fmt.Sprintf("%s %s %d", record.NS, record.MBox, record.Serial)
	case *dnsmessage.SRVResource:
		return fmt.Sprintf("%d %d %d %s", record.Priority, record.Weight, record.Port, record.Target)
	case *dnsmessage.TXTResource:
		return strings.Join(record.TXT, "")
	}

	return ""
}
