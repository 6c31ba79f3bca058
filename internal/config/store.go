package config

import (
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os/user"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/BurntSushi/toml"

	"github.com/rondo-rrd/rondo/internal/store/wire"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// Store is the [store] table.
type Store struct {
	Flush string `toml:"flush"`

	Hold time.Duration `toml:"-"` // what Flush says
}

const maxFlush = 24 * time.Hour

func (f file) resolveStore(s *Store) (err error) {
	if s.Flush == "" {
		return nil
	}

	s.Hold, err = duration.Parse(s.Flush)
	if err == nil && s.Hold > maxFlush {
		err = fmt.Errorf("%q is longer than the limit of %s", s.Flush, duration.Format(maxFlush))
	}

	return f.about(err, "store", "flush")
}

// about names the key that an error is about.
func (f file) about(err error, key ...string) error {
	if err == nil {
		return nil
	}
	return f.errorAt(key, fmt.Errorf("%s: %w", toml.Key(key), err))
}

// RRDCached is the [rrdcached] table.
type RRDCached struct {
	Listen         string   `toml:"listen"`
	Allow          []string `toml:"allow"`
	Commands       []string `toml:"commands"`
	MaxConnections int      `toml:"max_connections"`
	Mode           string   `toml:"mode"`
	Group          string   `toml:"group"`

	// What those say.
	Address     wire.Address   `toml:"-"`
	Networks    []netip.Prefix `toml:"-"`
	Permissions fs.FileMode    `toml:"-"`
	GroupID     int            `toml:"-"` // negative for none
}

func (f file) resolveRRDCached(r *RRDCached, dir string) error {
	if r.Listen == "" {
		return nil
	}

	for _, step := range []struct {
		key     string
		resolve func() error
	}{
		{"allow", r.resolveNetworks}, {"listen", func() error { return r.resolveAddress(dir) }},
		{"commands", r.resolveCommands}, {"mode", r.resolveMode}, {"group", r.resolveGroup}, {"max_connections", r.checkConnections},
	} {
		if err := step.resolve(); err != nil {
			return f.about(err, "rrdcached", step.key)
		}
	}

	return nil
}

func (r *RRDCached) resolveAddress(dir string) (err error) {
	r.Address, err = wire.ParseAddress(r.Listen)
	if err != nil {
		return err
	}

	if r.Address.Network == "unix" {
		r.Address.Place = within(dir, r.Address.Place)
		return nil
	}

	host, _, _ := net.SplitHostPort(r.Address.Place)
	if address, _ := netip.ParseAddr(host); host != "localhost" && !address.IsLoopback() && len(r.Networks) == 0 {
		return fmt.Errorf(`%s is open to other machines, and the protocol has no passwords; list the networks that may connect, as in allow = ["192.0.2.0/24"]`, r.Address)
	}

	return nil
}

func (r *RRDCached) resolveNetworks() error {
	for _, text := range r.Allow {
		network, err := netip.ParsePrefix(strings.TrimSpace(text))
		if address, single := netip.ParseAddr(strings.TrimSpace(text)); single == nil {
			network, err = address.Prefix(address.BitLen())
		}

		if err != nil {
			return fmt.Errorf("%q is not an address or a network, such as 192.0.2.0/24", text)
		}

		r.Networks = append(r.Networks, network)
	}

	return nil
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
	r.Permissions = 0o660

	if r.Mode == "" {
		return nil
	}

	mode, err := strconv.ParseUint(strings.TrimSpace(r.Mode), 8, 9)
	r.Permissions = fs.FileMode(mode)

	if err != nil {
		return fmt.Errorf(`%q is not an octal mode, such as "0660"`, r.Mode)
	}

	return nil
}

func (r *RRDCached) resolveGroup() (err error) {
	r.GroupID = -1

	if r.Group == "" {
		return nil
	}

	id := r.Group
	if group, err := user.LookupGroup(r.Group); err == nil {
		id = group.Gid
	}

	r.GroupID, err = strconv.Atoi(id)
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
