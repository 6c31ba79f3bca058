package snmp

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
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
	config  Config // with its defaults filled in
	version gosnmp.SnmpVersion
	host    string // config.Host without the port
	port    uint16
	source  netip.Addr // zero lets the system choose
	user    *user      // nil in versions 1 and 2c

	limits   *limits
	failures *failures

	mu       sync.Mutex
	address  netip.AddrPort // what a host name last resolved to
	lookedUp time.Time
}

// New checks config. It sends nothing.
func New(config Config) (*Device, error) {
	config.fillDefaults()

	// This error does not start with the host, which may be "community@host".
	host, port, err := splitHost(config.Host)
	if err != nil {
		return nil, err
	}

	d := &Device{config: config, host: host, port: port, failures: newFailures()}
	if err := d.configure(); err != nil {
		return nil, d.withHost(err)
	}

	return d, nil
}

// configure checks the rest of d.config, and sets the fields that follow from it.
func (d *Device) configure() error {
	err := d.config.checkRanges()
	if err != nil {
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

	useBulk := !d.config.NoBulk && d.version != gosnmp.Version1
	d.limits = newLimits(d.config.MaxValues, useBulk)

	if d.version == gosnmp.Version3 {
		d.user, err = newUser(&d.config)
	}

	return err
}

// String returns the host.
func (d *Device) String() string { return d.config.Host }

// Get returns a value for each OID, in order. A value that the device lacks has
// the type Missing. So has one that cannot be read, and its Problem says why. If
// the device answers all of them with an error status, that is an error.
//
// Many OIDs take several packets, sent in order. Neighbours that end in the same
// number, as those of a table's row do, share a packet where they fit.
func (d *Device) Get(ctx context.Context, oids ...string) ([]Value, error) {
	return inSession(ctx, d, oids, (*session).getSome)
}

// Next returns the value that follows each OID, or Missing at the end. One that
// cannot be read is Missing, with a Problem.
func (d *Device) Next(ctx context.Context, oids ...string) ([]Value, error) {
	return inSession(ctx, d, oids, (*session).next)
}

// Walk returns all values below an OID in order, or the value at that OID if it
// is a single one. A value that cannot be read is in its place, as Missing with a
// Problem, which says if values before it may have been passed over. If values may
// be lacking elsewhere, the last is such a Missing one, with the OID given.
func (d *Device) Walk(ctx context.Context, oid string) ([]Value, error) {
	return inSession(ctx, d, []string{oid}, (*session).subtree)
}

// Row is one row of a table.
type Row struct {
	Index  string  // what follows the column's OID, such as "3" or "192.0.2.1"
	Values []Value // one for each column; Missing where the row has none
}

// Table walks columns side by side, and returns their rows in order of index.
// A value that cannot be read is Missing, with a Problem.
func (d *Device) Table(ctx context.Context, columns ...string) ([]Row, error) {
	return inSession(ctx, d, columns, (*session).table)
}

// inSession turns names into OIDs, and calls work with them and a new session.
func inSession[T any](
	ctx context.Context, d *Device, names []string, work func(s *session, oids []string) ([]T, error),
) ([]T, error) {
	if len(names) == 0 {
		return nil, nil
	}

	oids := make([]string, len(names))
	for i, name := range names {
		oid, err := d.config.MIB.Resolve(name)
		if err != nil {
			return nil, d.withHost(err)
		}

		oids[i] = oid
	}

	remote, err := d.remoteAddress(ctx)
	if err != nil {
		return nil, d.withHost(err)
	}

	socket, err := openSocket(ctx, d.source, remote)
	if err != nil {
		return nil, d.withHost(err)
	}
	defer socket.close()

	result, err := work(&session{Device: d, socket: socket}, oids)
	if err != nil {
		return nil, d.withHost(err)
	}

	return result, nil
}

// withHost starts an error with the host.
func (d *Device) withHost(err error) error {
	return fmt.Errorf("%s: %w", d.config.Host, err)
}
