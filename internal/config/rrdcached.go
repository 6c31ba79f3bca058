package config

import (
	"cmp"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os/user"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/store/wire"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// RRDCached is the [rrdcached] table.
type RRDCached struct {
	Listen         string   `toml:"listen"`
	Allow          []string `toml:"allow"`
	Commands       []string `toml:"commands"`
	MaxConnections int      `toml:"max_connections"`
	Mode           string   `toml:"mode"`
	Group          string   `toml:"group"`

	Address     wire.Address   `toml:"-"` // from Listen
	Networks    []netip.Prefix `toml:"-"` // from Allow
	Permissions fs.FileMode    `toml:"-"` // from Mode
	GroupID     int            `toml:"-"` // from Group; negative for none
}

func (f file) resolveRRDCached(r *RRDCached, dir string) error {
	if r.Listen == "" {
		return nil
	}

	return f.resolveTable("rrdcached", []keyStep{
		{key: "allow", run: r.resolveNetworks}, // first, since the address is judged by them
		{key: "listen", run: func() error { return r.resolveAddress(dir) }},
		{key: "commands", run: r.resolveCommands},
		{key: "mode", run: r.resolveMode},
		{key: "group", run: r.resolveGroup},
		{key: "max_connections", run: r.checkConnections},
	})
}

func (r *RRDCached) resolveAddress(dir string) (err error) {
	r.Address, err = wire.ParseAddress(r.Listen)
	if err != nil {
		return err
	}

	if r.Address.Network == "unix" {
		r.Address.Place = Path(dir, r.Address.Place)
		return nil
	}

	host, _, _ := net.SplitHostPort(r.Address.Place)
	address, _ := netip.ParseAddr(host)
	isLoopback := host == "localhost" || address.IsLoopback()

	if !isLoopback && len(r.Networks) == 0 {
		return fmt.Errorf(`%s is open to other machines, and the protocol has no passwords; `+
			`list the networks that may connect, as in allow = ["192.0.2.0/24"]`, r.Address)
	}

	return nil
}

func (r *RRDCached) resolveNetworks() error {
	for _, text := range r.Allow {
		network, err := parseNetwork(strings.TrimSpace(text))
		if err != nil {
			return fmt.Errorf("%q is not an address or a network, such as 192.0.2.0/24", text)
		}

		r.Networks = append(r.Networks, network)
	}

	return nil
}

// parseNetwork takes a single address as a network of one.
func parseNetwork(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return address.Prefix(address.BitLen())
	}

	return netip.ParsePrefix(text)
}

func (r *RRDCached) resolveCommands() error {
	known := wire.Commands()

	for i, name := range r.Commands {
		r.Commands[i] = strings.ToUpper(strings.TrimSpace(name))

		if !slices.Contains(known, r.Commands[i]) {
			return fmt.Errorf("unknown command %q%s", name, suggest.Hint(name, known))
		}
	}

	return nil
}

func (r *RRDCached) resolveMode() error {
	const permissionBits = 9

	text := strings.TrimSpace(cmp.Or(r.Mode, "0660"))

	mode, err := strconv.ParseUint(text, 8, permissionBits)
	if err != nil {
		return fmt.Errorf(`%q is not an octal mode, such as "0660"`, r.Mode)
	}

	r.Permissions = fs.FileMode(mode)

	return nil
}

// resolveGroup takes a group's name or its number.
func (r *RRDCached) resolveGroup() (err error) {
	if r.Group == "" {
		r.GroupID = -1
		return nil
	}

	number := r.Group
	if group, err := user.LookupGroup(r.Group); err == nil {
		number = group.Gid
	}

	r.GroupID, err = strconv.Atoi(number)
	if err != nil {
		return fmt.Errorf("there is no group %q", r.Group)
	}

	return nil
}

func (r *RRDCached) checkConnections() error {
	const most = 100_000

	if r.MaxConnections < 0 || r.MaxConnections > most {
		return fmt.Errorf("it must be from 1 to %d", most)
	}

	return nil
}
