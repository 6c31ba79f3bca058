package mrtg

import (
	"errors"
	"net/netip"
	"strings"
	"unicode"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

// address is the part of a term that says how to reach its device:
//
//	[community@]host[:port[:timeout[:retries[:backoff[:version]]]]]
//
// This type holds what follows the community. Parts that are left out are empty.
type address struct {
	host, port, timeout, retries, backoff, version string
}

func splitAddress(text string) address {
	// An IPv6 address is in brackets, and has colons of its own.
	afterBracket := strings.IndexByte(text, ']') + 1
	var parts [6]string
	copy(parts[:], strings.Split(text[afterBracket:], ":"))

	return address{
		host:    text[:afterBracket] + parts[0],
		port:    parts[1],
		timeout: parts[2],
		retries: parts[3],
		backoff: parts[4],
		version: parts[5],
	}
}

// snmpVersions has rondo's name for each version that an address may give.
var snmpVersions = map[string]string{"": "1", "1": "1", "2": "2c", "2c": "2c", "3": "3"}

// snmpConfig works out how to poll a device, from its address and SnmpOptions.
func (im *importer) snmpConfig(t *target, text string) (config snmp.Config, err error) {
	line := t.at("target")

	config.Community = "public"
	if at := strings.LastIndexByte(text, '@'); at >= 0 {
		if indexUnescaped(text[:at], "@") >= 0 {
			im.notes.add(line, "all before the last @ is taken for the community; "+
				"if this is arithmetic, put spaces around its operators")
		}

		config.Community = strings.NewReplacer(`\ `, " ", `\@`, "@").Replace(text[:at])
		text = text[at+1:]
	}

	if strings.Contains(text, "|") {
		return config, errors.New("it calls a Perl conversion function; write that as a compute function")
	}
	if strings.ContainsAny(text, "+*/()") {
		return config, errors.New("its arithmetic needs a space after the host")
	}

	address := splitAddress(text)
	config.Host = address.host
	im.setPort(t, &config, address.port)

	config.Version = snmpVersions[strings.ToLower(address.version)]
	if config.Version == "" {
		return config, errors.New("its SNMP version is not 1, 2 or 3")
	}

	options := im.mergeOptions(t, address)
	if err := im.applyOptions(&config, options); err != nil {
		return config, err
	}

	if im.global.yes("singlerequest") {
		config.MaxValues = 1
	}
	if !isASCII(config.Community + config.AuthPassword + config.PrivPassword) {
		im.notes.add(line, "the community or a password is not ASCII; "+
			"it is written in UTF-8, which the device may not expect")
	}

	// Refuse now what the script would refuse when it loads.
	_, err = snmp.New(config)
	return config, err
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// setPort reads port[!local address[!local port]].
func (im *importer) setPort(t *target, config *snmp.Config, text string) {
	const defaultPort = "161"

	port, rest, _ := strings.Cut(text, "!")
	localAddress, rest, _ := strings.Cut(rest, "!")
	localPort, _, _ := strings.Cut(rest, "!")

	if port != "" && port != defaultPort {
		config.Host += ":" + port
	}

	if _, err := netip.ParseAddr(localAddress); err == nil {
		config.Source = localAddress
	} else if localAddress != "" {
		im.notes.add(t.at("target"), "the local name is left out: give the device its address as source")
	}

	if localPort != "" {
		im.notes.add(t.at("target"), "the local port is left out: rondo polls from any free one")
	}
}
