package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/rrdtool/rrdcached"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/store/wire"
)

// storage is the journal and the sockets in front of it.
type storage struct {
	journal *journal.Store
	stop    context.CancelFunc
	serving sync.WaitGroup
}

// openStore recovers the journal and starts to answer on the sockets. That is
// before scripts load, which may take long and may run commands on the files.
func (d *Daemon) openStore(opening context.Context) error {
	options, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return err
	}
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
	ctx, stop := context.WithCancel(context.WithoutCancel(opening))
	d.stop = stop

	// Whoever may read the files may have them brought up to date, so the folder's mode decides.
	control, err := wire.Listen(local.Control(d.Config.Data), 0o666, -1)
	if err != nil {
		return fmt.Errorf("the socket for the command line: %w", err)
	}

	d.answer(ctx, control, &rrdcached.Server{
		Store:          d.journal,
		Commands:       []string{"FLUSH", "FLUSHALL"},
		MaxConnections: maxCommandLines,
	})

	if err := d.join(opening, options); err != nil {
		return err
	}

	settings := d.Config.RRDCached
	if settings.Listen == "" {
		return nil
	}

	public, err := wire.Listen(settings.Address, settings.Permissions, settings.GroupID)
	if err != nil {
		return fmt.Errorf("rrdcached.listen: %w", err)
	}

	d.log.Info("speaking the rrdcached protocol", "address", public.Addr().String())

	d.answer(ctx, public, &rrdcached.Server{
		Store:          d.shared,
		Commands:       settings.Commands,
		Networks:       settings.Networks,
		MaxConnections: settings.MaxConnections,
		Compat:         options.Compat,
	})

	return nil
}

// maxCommandLines is how many one-shot commands may talk to the daemon at once.
const maxCommandLines = 1024

func (d *Daemon) answer(ctx context.Context, listener net.Listener, server *rrdcached.Server) {
	server.Data = d.Config.Data
	server.Journal = d.journal
	server.Log = d.log
	server.Now = func() time.Time { return time.Now().In(d.Config.Zone) }

	d.serving.Go(func() {
		if err := server.Serve(ctx, listener); err != nil {
			d.log.Error("a socket has stopped answering", "address", listener.Addr().String(), "error", err)
		}
	})
}

// StoreHealth returns a snapshot of the journal's figures.
func (d *Daemon) StoreHealth() journal.Health { return d.journal.Health() }

func (d *Daemon) closeStore() (err error) {
	if d.journal == nil {
		return nil
	}

	d.stop()
	d.serving.Wait()

	if d.Node != nil {
		err = d.Node.Close()
	}

	return errors.Join(err, d.journal.Close())
}
