package snmp

import (
	"net"
	"syscall"
)

// hearRefusals has ICMP errors reach a socket that is not connected. Without
// it they are timeouts, so a failure here is harmless.
func hearRefusals(conn *net.UDPConn, ipv4 bool) {
	level := syscall.IPPROTO_IPV6
	option := syscall.IPV6_RECVERR
	if ipv4 {
		level = syscall.IPPROTO_IP
		option = syscall.IP_RECVERR
	}

	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), level, option, 1) })
	}
}
