// Package testdns runs a name server on loopback for tests. It knows
// www.example.com (192.0.2.7), has a TXT record at long.example.com that needs
// TCP, never answers for silent.example.com, and denies all other names.
package testdns

import (
	"encoding/binary"
	"io"
	"net"
	"testing"

	"golang.org/x/net/dns/dnsmessage"
)

// Start returns the server's address.
func Start(t testing.TB) string {
	t.Helper()

	for range 20 { // a free UDP port may be taken for TCP
		udp, err := net.ListenPacket("udp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}

		t.Cleanup(func() { udp.Close() })

		if tcp, err := net.Listen("tcp", udp.LocalAddr().String()); err == nil {
			t.Cleanup(func() { tcp.Close() })
			go serveUDP(udp)
			go serveTCP(tcp)
			return udp.LocalAddr().String()
		}
	}

	t.Fatal("no port is free")

	return ""
}

func serveUDP(conn net.PacketConn) {
	packet := make([]byte, 512)
	for {
		n, from, err := conn.ReadFrom(packet)
		if err != nil {
			return
		}

		if reply := answer(packet[:n], true); reply != nil {
			// First a stray reply to some other question, which a client must ignore.
			// It is a bare header with another ID and the status SERVFAIL.
			stray := []byte{^reply[0], reply[1], 0x80, 2, 0, 0, 0, 0, 0, 0, 0, 0}
			_, _ = conn.WriteTo(stray, from)
			_, _ = conn.WriteTo(reply, from)
		}
	}
}

func serveTCP(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}

		var size uint16
		_ = binary.Read(conn, binary.BigEndian, &size)
		packet, _ := io.ReadAll(io.LimitReader(conn, int64(size)))

		reply := answer(packet, false)
		length := binary.BigEndian.AppendUint16(nil, uint16(len(reply)))
		_, _ = conn.Write(append(length, reply...))
		conn.Close()
	}
}

// answer returns the reply to a query, or nil for none.
func answer(packet []byte, udp bool) []byte {
	var message dnsmessage.Message
	if message.Unpack(packet) != nil || len(message.Questions) != 1 {
		return nil
	}

	message.Response = true
	header := dnsmessage.ResourceHeader{Name: message.Questions[0].Name, Class: dnsmessage.ClassINET}
	switch header.Name.String() {
	case "www.example.com.":
		message.Answers = []dnsmessage.Resource{{Header: header, Body: &dnsmessage.AResource{A: [4]byte{192, 0, 2, 7}}}}
	case "long.example.com.":
		message.Truncated = udp
		if !udp {
			text := &dnsmessage.TXTResource{TXT: []string{"over ", "TCP"}}
			message.Answers = []dnsmessage.Resource{{Header: header, Body: text}}
		}
	case "silent.example.com.":
		return nil
	default:
		message.RCode = dnsmessage.RCodeNameError
	}

	reply, _ := message.Pack()
	return reply
}
