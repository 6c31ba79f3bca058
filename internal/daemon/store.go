package daemon

import (
	"context"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/journal"
	"github.com/rondo-rrd/rondo/internal/local"
	"github.com/rondo-rrd/rondo/internal/rrdcached"
	"github.com/rondo-rrd/rondo/internal/store"
)

// storage is the journal and the sockets in front of it.
type storage struct {
	journal *journal.Store
	stop    context.CancelFunc
	serving sync.WaitGroup
}

// openStore recovers the journal and starts to answer on the sockets. That is
// before scripts load, which may take long and may run commands on the files.
func (d *Daemon) openStore(ctx context.Context) error {
	options, err := store.OptionsFromEnv(os.Getenv)
	if err != nil {
		return err
	}
	if d.journal, err = journal.Open(d.Config.Data, journal.Options{RRD: options, Flush: d.Config.Store.Hold, Log: d.log}); err != nil {
		return err
	}
	d.Store = d.journal
	ctx, d.stop = context.WithCancel(context.WithoutCancel(ctx))
	// Whoever may read the files may have them brought up to date, so the folder's mode decides.
	control, err := rrdcached.Listen(local.Control(d.Config.Data), 0o666, -1)
	if err != nil {
		return fmt.Errorf("the socket for the command line: %w", err)
	}
	d.answer(ctx, control, &rrdcached.Server{Commands: []string{"FLUSH", "FLUSHALL"}, MaxConnections: maxCommandLines})
	settings := d.Config.RRDCached
	if settings.Listen == "" {
		return nil
	}
	public, err := rrdcached.Listen(settings.Address, settings.Permissions, settings.GroupID)
	if err != nil {
		return fmt.Errorf("rrdcached.listen: %w", err)
	}
	d.log.Info("speaking the rrdcached protocol", "address", public.Addr().String())
	d.answer(ctx, public, &rrdcached.Server{
		Commands: settings.Commands, Networks: settings.Networks, MaxConnections: settings.MaxConnections, Compat: options.Compat,
	})
	return nil
}

// maxCommandLines is how many one-shot commands may talk to the daemon at once.
const maxCommandLines = 1024

func (d *Daemon) answer(ctx context.Context, listener net.Listener, server *rrdcached.Server) {
	server.Data, server.Store, server.Journal, server.Log = d.Config.Data, d.Store, d.journal, d.log
	server.Now = func() time.Time { return time.Now().In(d.Config.Zone) }
	d.serving.Go(func() {
		if err := server.Serve(ctx, listener); err != nil {
			d.log.Error("a socket has stopped answering", "address", listener.Addr().String(), "error", err)
		}
	})
}

// StoreHealth returns a snapshot of the journal's figures.
func (d *Daemon) StoreHealth() journal.Health { return d.journal.Health() }

func (s *storage) closeStore() error {
	if s.journal == nil {
		return nil
	}
	s.stop()
	s.serving.Wait()
	return s.journal.Close()
}
