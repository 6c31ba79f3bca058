package daemon

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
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
		scripts      []string
	)

	// In a cluster, a script that this node never had may be another node's.
	hadScript := map[string]bool{}
	isGone := func(script string) bool {
		return !slices.Contains(scripts, script) && (d.Node == nil || hadScript[script])
	}

	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}

		revision, err := d.State.Revision(alert.SilencePrefix)
		if err != nil {
			continue // the jobs report a state that cannot be read
		}

		current := d.scriptNames()
		if revision == lastRevision && slices.Equal(current, scripts) && time.Since(lastTidied) < time.Hour {
			continue
		}

		scripts = current
		for _, script := range scripts {
			hadScript[script] = true
		}

		lastRevision = revision
		lastTidied = time.Now()
		now := lastTidied.In(d.Config.Zone)

		err = errors.Join(alert.TidySilences(d.State, isGone, now), alert.PruneHistory(d.State, now))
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

	slices.Sort(names)

	return names
}
