package snmp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"
)

// addressLifetime is how long the address of a host name is used before the name
// is looked up again.
const addressLifetime = 5 * time.Minute

// remoteAddress returns where to send requests. While the name server is down it
// keeps to the last address that it found, so that polling goes on.
func (d *Device) remoteAddress(ctx context.Context) (netip.AddrPort, error) {
	if literal, err := netip.ParseAddr(d.host); err == nil {
		return netip.AddrPortFrom(literal.Unmap(), d.port), nil
	}

	d.mu.Lock()
	address := d.address
	age := time.Since(d.lookedUp)
	d.mu.Unlock()

	if address.IsValid() && age < addressLifetime {
		return address, nil
	}

	if address.IsValid() {
		// With an address to fall back on, a dead name server is not worth a long wait.
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, d.config.Timeout)
		defer cancel()
	}

	found, err := d.lookUpHost(ctx)
	if err != nil && !address.IsValid() {
		return netip.AddrPort{}, err
	}
	if err == nil {
		address = netip.AddrPortFrom(found, d.port)
	}

	d.mu.Lock()
	d.address = address
	d.lookedUp = time.Now()
	d.mu.Unlock()

	return address, nil
}

// lookUpHost prefers the source's IP version, else IPv4, on which most agents listen.
func (d *Device) lookUpHost(ctx context.Context) (netip.Addr, error) {
	found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", d.host)

	var dnsError *net.DNSError
	if errors.As(err, &dnsError) && dnsError.IsNotFound {
		return netip.Addr{}, fmt.Errorf("%w: the name is not known", ErrNoReply)
	}
	if err != nil || len(found) == 0 {
		return netip.Addr{}, fmt.Errorf("%w: the name could not be looked up; check the name server", ErrNoReply)
	}

	for _, address := range found {
		if address.Unmap().Is6() == d.source.Is6() {
			return address.Unmap(), nil
		}
	}

	return found[0].Unmap(), nil
}
