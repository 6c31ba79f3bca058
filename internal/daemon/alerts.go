package daemon

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
)

// tidyAlerts takes up the silences that "rondo silence" writes to the state file,
// and deletes old silences and histories, until ctx ends.
func (d *Daemon) tidyAlerts(ctx context.Context) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()

	var (
		lastRevision uint64
		lastTidied   time.Time
	)

	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}

		revision, err := d.State.Revision(alert.SilencePrefix)
		if err != nil || (revision == lastRevision && time.Since(lastTidied) < time.Hour) {
			continue // the jobs report a state that cannot be read
		}

		lastRevision = revision
		lastTidied = time.Now()
		now := lastTidied.In(d.Config.Zone)

		err = errors.Join(alert.TidySilences(d.State, d.scriptNames(), now), alert.PruneHistory(d.State, now))
		if err != nil {
			d.log.Error("cannot tidy the silences and the history of alerts", "error", err)
		}
	}
}

// scriptNames returns the names of the scripts, without their folders.
func (d *Daemon) scriptNames() []string {
	d.mu.Lock()
	defer d.mu.Unlock()

	var names []string
	for path := range d.scripts {
		names = append(names, filepath.Base(path))
	}

	return names
}
