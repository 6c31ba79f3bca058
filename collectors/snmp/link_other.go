//go:build !linux

package snmp

import "net"

// hearRefusals needs Linux; elsewhere a closed port is a timeout.
func hearRefusals(*net.UDPConn, bool) {}
