//go:build !linux

package snmp

import "net"

// receiveICMPErrors needs Linux; elsewhere a closed port is a timeout.
func receiveICMPErrors(*net.UDPConn, bool) {}
