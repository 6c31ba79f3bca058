package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/rondo-rrd/rondo/internal/rrdtool/rrdcached"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/store/wire"
	"github.com/rondo-rrd/rondo/rrd"
)

// maxControlConnections is how many one-shot commands may talk to the daemon at once.
const maxControlConnections = 1024

// openFolder opens all that is in the data folder, and starts to answer on the
// sockets. That is before scripts load, which may take long and may run commands
// on the files. After an error, closeFolder closes what was opened.
func (d *Daemon) openFolder(ctx context.Context) (err error) {
	d.folderLock, err = lockFolder(d.Config.Data)
	if err != nil {
		return err
	}

	d.State, err = state.Open(d.Config.Data)
	if err != nil {
		return err
	}

	options, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return err
	}

	// Names then come from other machines, and must not lead out of the folder.
	if d.Config.Cluster.Enabled {
		options.Root = d.Config.Data
	}

	d.journal, err = journal.Open(d.Config.Data, journal.Options{
		RRD:   options,
		Flush: d.Config.Store.Hold,
		Log:   d.log,
	})
	if err != nil {
		return err
	}

	d.Store = d.journal

	// The sockets outlive ctx, and answer until closeFolder.
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	d.stopSockets = stop

	if err := d.serveControlSocket(serving); err != nil {
		return err
	}

	if err := d.openScheduler(ctx, options); err != nil {
		return err
	}

	return d.serveRRDCached(serving, options)
}

// serveControlSocket lets commands such as "rondo fetch" have the journal's samples
// written to a file before they read it. Whoever may read the files may ask for
// that, so the socket is open to all and the folder's mode decides.
func (d *Daemon) serveControlSocket(ctx context.Context) error {
	const (
		openToAll = 0o666
		noGroup   = -1
	)

	listener, err := wire.Listen(local.Control(d.Config.Data), openToAll, noGroup)
	if err != nil {
		return fmt.Errorf("the socket for the command line: %w", err)
	}

	d.serveSocket(ctx, listener, &rrdcached.Server{
		Store:          d.journal,
		Commands:       []string{"FLUSH", "FLUSHALL"},
		MaxConnections: maxControlConnections,
	})

	return nil
}

// serveRRDCached opens the socket of the [rrdcached] table, if there is one.
func (d *Daemon) serveRRDCached(ctx context.Context, options rrd.Options) error {
	settings := d.Config.RRDCached
	if settings.Listen == "" {
		return nil
	}

	listener, err := wire.Listen(settings.Address, settings.Permissions, settings.GroupID)
	if err != nil {
		return fmt.Errorf("rrdcached.listen: %w", err)
	}

	d.log.Info("speaking the rrdcached protocol", "address", listener.Addr().String())

	d.serveSocket(ctx, listener, &rrdcached.Server{
		Store:          d.scriptStore,
		Commands:       settings.Commands,
		Networks:       settings.Networks,
		MaxConnections: settings.MaxConnections,
		Compat:         options.Compat,
	})

	return nil
}

// serveSocket completes a server's settings, and runs it until ctx ends.
func (d *Daemon) serveSocket(ctx context.Context, listener net.Listener, server *rrdcached.Server) {
	server.Data = d.Config.Data
	server.Journal = d.journal
	server.Log = d.log
	server.Now = func() time.Time { return time.Now().In(d.Config.Zone) }

	d.sockets.Go(func() {
		if err := server.Serve(ctx, listener); err != nil {
			d.log.Error("a socket has stopped answering", "address", listener.Addr().String(), "error", err)
		}
	})
}

// StoreHealth returns a snapshot of the journal's figures. Its Problem is also
// about the disk and the folder around the journal.
func (d *Daemon) StoreHealth() journal.Health {
	health := d.journal.Health()

	switch {
	case d.disk.check(false):
		health.Problem = "the disk of " + d.Config.Data + " is full"
	case d.folderLock.fileIsGone():
		health.Problem = store.OwnFolder + " has been removed from the data folder; restart rondo"
	}

	return health
}

// closeFolder closes what is open, each part before the one that it writes to.
func (d *Daemon) closeFolder() error {
	var failures []error

	if d.stopSockets != nil {
		d.stopSockets()
		d.sockets.Wait()
	}

	if d.Node != nil {
		failures = append(failures, d.Node.Close())
	}

	if d.journal != nil {
		failures = append(failures, d.journal.Close())
	}

	if d.State != nil {
		failures = append(failures, d.State.Close())
	}

	if d.folderLock != nil {
		d.folderLock.Close()
	}

	return errors.Join(failures...)
}
