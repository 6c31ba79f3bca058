package wire

import (
	"fmt"
	"net"
	"strings"
)

const defaultPort = "42217"

// Address is where a daemon listens.
type Address struct {
	Network string // "unix" or "tcp"
	Place   string // a path, or host:port
}

// ParseAddress reads unix:PATH, /PATH, HOST, HOST:PORT or [IPv6]:PORT.
func ParseAddress(text string) (Address, error) {
	text = strings.TrimSpace(text)

	path, hasPrefix := strings.CutPrefix(text, "unix:")
	if (hasPrefix && path != "") || strings.HasPrefix(text, "/") {
		return Address{Network: "unix", Place: path}, nil
	}

	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host = strings.Trim(text, "[]")
		port = defaultPort
	}

	badHost := host == "unix" || strings.ContainsAny(host, "/ ")
	badPort := port == "" || strings.Trim(port, "0123456789") != ""
	if text == "" || badHost || badPort {
		return Address{}, fmt.Errorf("%q is not an address such as unix:/run/rondo.sock or 127.0.0.1:%s", text, defaultPort)
	}

	return Address{Network: "tcp", Place: net.JoinHostPort(host, port)}, nil
}

// String returns the address as ParseAddress reads it.
func (a Address) String() string {
	if a.Network == "unix" {
		return "unix:" + a.Place
	}

	return a.Place
}
