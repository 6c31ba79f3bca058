package daemon

import (
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/monitor"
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
