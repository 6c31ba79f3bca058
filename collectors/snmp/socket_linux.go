package snmp

import (
	"net"
	"syscall"
)

// receiveICMPErrors has "port unreachable" and its like reach a socket that is not
// connected. Without it they show as timeouts, so a failure here is harmless.
func receiveICMPErrors(conn *net.UDPConn, ipv4 bool) {
	level := syscall.IPPROTO_IPV6
	option := syscall.IPV6_RECVERR
	if ipv4 {
		level = syscall.IPPROTO_IP
		option = syscall.IP_RECVERR
	}

	raw, err := conn.SyscallConn()
	if err != nil {
		return
	}

	_ = raw.Control(func(fd uintptr) {
		_ = syscall.SetsockoptInt(int(fd), level, option, 1)
	})
}
