package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store"
)

// newCatalog returns the catalog that scripts and pages share. A node that only
// polls has no databases of its own, and asks a store node for them.
func (d *Daemon) newCatalog() *catalog.Live {
	files := d.Store
	if d.Node != nil && !d.Config.Cluster.Stores {
		files = d.scriptStore
	}

	return catalog.New(catalog.Options{
		Store:    files,
		State:    d.State,
		Now:      func() time.Time { return time.Now().In(d.Config.Zone) },
		File:     store.CatalogFile(d.Config.Data),
		Monitors: monitor.Summarize,
		Alerts:   alert.Firing,
		Jobs:     d.declaredJobs,
		Started:  time.Now(),
	})
}

// declaredJobs returns nil while the scripts load for the first time, since a
// monitor that has no job yet is not retired.
func (d *Daemon) declaredJobs() map[string]bool {
	if !d.loaded.Load() {
		return nil
	}

	names := map[string]bool{}
	for _, job := range d.Jobs() {
		names[job.Name] = true
	}

	return names
}

// keepCatalog reads the databases that the catalog has never seen, so that no
// question has to wait for that, and keeps the catalog's file, until ctx ends.
func (d *Daemon) keepCatalog(ctx context.Context) {
	const (
		firstDelay = 2 * time.Second // the first polls make most files
		interval   = 10 * time.Minute
	)

	for delay := firstDelay; ; delay = interval {
		select {
		case <-time.After(delay):
		case <-ctx.Done():
			return
		}

		// A node that only polls spares the store nodes until it is asked.
		var err error
		if d.Catalog.OnDisk() {
			err = d.Catalog.Fill(ctx)
		}

		err = errors.Join(err, d.Catalog.Save(ctx), catalog.TrimHistory(d.State))
		if err != nil && ctx.Err() == nil {
			d.log.Warn("the catalog cannot be brought up to date", "error", err)
		}
	}
}

// saveCatalog is for a daemon that stops. A failure only makes its next start slower.
func (d *Daemon) saveCatalog() {
	const timeout = 5 * time.Second

	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()

	if err := d.Catalog.Save(ctx); err != nil {
		d.log.Warn("the catalog cannot be saved", "error", err)
	}
}
