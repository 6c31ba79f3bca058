// Package snmp reads values from devices over SNMP v1, v2c and v3.
//
// gosnmp encodes, signs and decodes the packets. The conversation is this
// package's own: it fits its requests to what a device can answer, and returns
// a whole result or an error, never a part.
package snmp

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/gosnmp/gosnmp"
)

// ErrNoReply is matched by the error for a device that cannot be reached.
var ErrNoReply = errors.New("no reply")

// Device reads from one agent. It remembers what it learns of it (packet size,
// whether GETBULK works, the v3 engine), and holds a socket only during a call.
// It is safe for concurrent use.
//
// OIDs are given as numbers or by name: "1.3.6.1.2.1.1.5.0", "sysName.0",
// "IF-MIB::ifDescr". Errors start with the host.
type Device struct {
	config  Config
	version gosnmp.SnmpVersion
	host    string
	port    uint16
	source  netip.Addr
	user    *user // nil before version 3
	limits  limits

	mu       sync.Mutex
	address  netip.AddrPort
	resolved time.Time
}

// New checks config. It sends nothing.
func New(config Config) (*Device, error) {
	d := &Device{config: config}
	var err error

	// What is no host is not repeated: it may be "community@host".
	d.host, d.port, err = splitHost(strings.TrimSpace(config.Host))
	if err != nil {
		return nil, err
	}

	if err := d.configure(); err != nil {
		return nil, d.blame(err)
	}

	return d, nil
}

func (d *Device) configure() (err error) {
	if err = d.config.complete(); err != nil {
		return err
	}

	d.version, err = d.config.version()
	if err != nil {
		return err
	}

	d.source, err = d.config.source()
	if err != nil {
		return err
	}

	d.limits.start(d.config.MaxValues, !d.config.NoBulk && d.version != gosnmp.Version1)

	if d.version == gosnmp.Version3 {
		d.user, err = newUser(&d.config)
	}

	return err
}

// String returns the host.
func (d *Device) String() string { return d.config.Host }

// Get returns a value for each OID, in order; one that the device lacks has the
// type Missing, as has one that it fails to read unless that goes for all.
// Many OIDs take several packets, sent in order. Neighbours that
// end in the same number, as a table row's do, share a packet where they fit.
func (d *Device) Get(ctx context.Context, oids ...string) ([]Value, error) {
	return converse(ctx, d, oids, func(s *session, oids []string) ([]Value, error) {
		return s.fetch(gosnmp.GetRequest, oids)
	})
}

// Next returns the value that follows each OID, or Missing at the end.
func (d *Device) Next(ctx context.Context, oids ...string) ([]Value, error) {
	return converse(ctx, d, oids, func(s *session, oids []string) ([]Value, error) {
		return s.fetch(gosnmp.GetNextRequest, oids)
	})
}

// Walk returns all values below an OID in order, or the value at that OID if it
// is a single one.
func (d *Device) Walk(ctx context.Context, oid string) ([]Value, error) {
	return converse(ctx, d, []string{oid}, (*session).subtree)
}

// Row is one row of a table.
type Row struct {
	Index  string  // what follows the column's OID, such as "3" or "192.0.2.1"
	Values []Value // one for each column; Missing where the row has none
}

// Table walks columns side by side, and returns their rows in order of index.
func (d *Device) Table(ctx context.Context, columns ...string) ([]Row, error) {
	return converse(ctx, d, columns, (*session).table)
}

// converse resolves names, and has talk use a session of its own.
func converse[T any](ctx context.Context, d *Device, names []string, talk func(*session, []string) ([]T, error)) ([]T, error) {
	if len(names) == 0 {
		return nil, nil
	}

	oids := make([]string, len(names))
	for i, name := range names {
		var err error
		oids[i], err = d.config.MIB.Resolve(name)
		if err != nil {
			return nil, d.blame(err)
		}
	}

	link, err := d.dial(ctx)
	if err != nil {
		return nil, d.blame(err)
	}
	defer link.close()

	result, err := talk(&session{Device: d, link: link}, oids)
	if err != nil {
		return nil, d.blame(err)
	}

	return result, nil
}

func (d *Device) blame(err error) error { return fmt.Errorf("%s: %w", d.config.Host, err) }
