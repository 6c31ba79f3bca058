package discover

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

// MaxAddresses is the most that one command sweeps: a /16.
const MaxAddresses = 65_536

var (
	// As in 192.0.2.0/24:1161.
	networkPattern = regexp.MustCompile(`^([^/]*/[^:]*)(?::(.*))?$`)
	// As in 192.0.2.10-192.0.2.20:1161. A host's name may have a hyphen too, but has letters.
	ipv4Pattern = regexp.MustCompile(`^(\d+\.\d+\.\d+\.\d+)-([\d.]*)(?::(.*))?$`)
	// As in 2001:db8::1-2001:db8::9, or that in brackets and a port.
	ipv6Pattern = regexp.MustCompile(`^\[?([[:xdigit:]]*:[[:xdigit:]:]*)-([[:xdigit:]:]*)(?:\](?::(.*))?)?$`)
)

// Expand returns the hosts of a range of addresses: a network such as 192.0.2.0/24,
// or FIRST-LAST, either with an optional port. For any other text it returns nil.
func Expand(text string) (hosts []string, err error) {
	var first, last netip.Addr
	var port string

	if match := networkPattern.FindStringSubmatch(text); match != nil {
		first, last, err = networkEnds(match[1])
		port = match[2]
	} else if match := firstAndLast(text); match != nil {
		first, last, err = parseEnds(match[1], match[2])
		port = match[3]
	} else {
		return nil, nil
	}

	if err == nil {
		hosts, err = hostsBetween(first, last, port)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", text, err)
	}

	return hosts, nil
}

func firstAndLast(text string) []string {
	if match := ipv4Pattern.FindStringSubmatch(text); match != nil {
		return match
	}

	return ipv6Pattern.FindStringSubmatch(text)
}

// networkEnds returns the first and the last address that a host of a network can have.
func networkEnds(text string) (first, last netip.Addr, err error) {
	network, err := netip.ParsePrefix(text)
	if err != nil {
		return first, last, errors.New("a network is written like 192.0.2.0/24")
	}

	first = network.Masked().Addr()

	octets := first.AsSlice()
	for bit := network.Bits(); bit < first.BitLen(); bit++ {
		octets[bit/8] |= 0x80 >> (bit % 8)
	}

	last, _ = netip.AddrFromSlice(octets)

	// A /31 and a /32 have neither a network address nor a broadcast address.
	if first.Is4() && network.Bits() < 31 {
		return first.Next(), last.Prev(), nil
	}

	return first, last, nil
}

// parseEnds also takes a last address that is only its last octet, as in 192.0.2.10-20.
func parseEnds(firstText, lastText string) (first, last netip.Addr, err error) {
	if !strings.ContainsAny(lastText, ".:") {
		lastText = firstText[:strings.LastIndexByte(firstText, '.')+1] + lastText
	}

	first, firstErr := netip.ParseAddr(firstText)
	last, lastErr := netip.ParseAddr(lastText)

	switch {
	case firstErr != nil || lastErr != nil:
		return first, last, errors.New("a range is written like 192.0.2.10-192.0.2.20")
	case last.Less(first):
		return first, last, errors.New("the range ends before it starts")
	}

	return first, last, nil
}

func hostsBetween(first, last netip.Addr, portText string) ([]string, error) {
	port, err := strconv.ParseUint(portText, 10, 16)
	if portText != "" && (err != nil || port == 0) {
		return nil, errors.New("the port must be a number from 1 to 65535")
	}

	var hosts []string

	for address := first; address.IsValid() && !last.Less(address); address = address.Next() {
		if len(hosts) == MaxAddresses {
			return nil, fmt.Errorf("the range has more than the limit of %d addresses; sweep it in parts", MaxAddresses)
		}

		if portText == "" {
			hosts = append(hosts, address.String())
		} else {
			hosts = append(hosts, netip.AddrPortFrom(address, uint16(port)).String())
		}
	}

	return hosts, nil
}
