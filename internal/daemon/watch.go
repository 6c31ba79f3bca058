package daemon

import (
	"context"
	"maps"
	"os"
	"slices"
	"syscall"
	"time"
)

const (
	// scanInterval is how often the scripts' files are looked at. Unlike the
	// kernel's notifications, that works on every file system, and through the
	// renames and links with which editors and deployment tools replace a file.
	scanInterval = 500 * time.Millisecond
	// retryAfter is for a script that has never loaded, as when something that
	// it needs was not yet up at boot.
	retryAfter = time.Minute
)

// fileVersion tells versions of a file apart. That of a missing file is zero.
type fileVersion struct {
	size     int64
	modified int64
	inode    uint64
	mode     os.FileMode
}

// fileVersions has the version of some files, by path.
type fileVersions map[string]fileVersion

func versionOf(path string) fileVersion {
	info, err := os.Stat(path)
	if err != nil {
		return fileVersion{}
	}

	return fileVersion{
		size:     info.Size(),
		modified: info.ModTime().UnixNano(),
		inode:    info.Sys().(*syscall.Stat_t).Ino,
		mode:     info.Mode(),
	}
}

// watch keeps the scripts up to date until ctx ends.
func (d *Daemon) watch(ctx context.Context) {
	ticker := time.NewTicker(scanInterval)
	defer ticker.Stop()

	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			d.scan(ctx, false)
		case <-d.reload:
			d.scan(ctx, true)
		case <-d.devicesChanged:
			d.scheduleDevices()
		}
	}
}

// scan reloads the scripts that have changed, or all of them.
func (d *Daemon) scan(ctx context.Context, reloadAll bool) {
	plan := d.planReload(reloadAll)
	if plan.isEmpty() {
		return
	}

	d.replaceScripts(ctx, plan.load, plan.drop)

	if ctx.Err() != nil {
		return // the scripts are not to blame for failing now
	}

	for _, path := range plan.load {
		d.logAttempt(d.scripts[path], plan.knownErrors[path])
	}
}

// reloadPlan is what a scan has found to do.
type reloadPlan struct {
	load []string
	drop []string
	// knownErrors is for scripts that are tried again unchanged, so that the same
	// error is not logged each time.
	knownErrors map[string]error
}

func (p *reloadPlan) isEmpty() bool { return len(p.load) == 0 && len(p.drop) == 0 }

func (p *reloadPlan) retry(entry *scriptEntry) {
	p.load = append(p.load, entry.Path)
	p.knownErrors[entry.Path] = entry.Err
}

// planReload acts on a change only when two scans in a row see the same, since an
// editor may be half way through saving.
func (d *Daemon) planReload(reloadAll bool) reloadPlan {
	d.mu.Lock()
	defer d.mu.Unlock()

	plan := reloadPlan{knownErrors: map[string]error{}}
	present := map[string]bool{}

	for _, path := range d.Config.ScriptFiles() {
		present[path] = true

		entry := d.entryLocked(path)
		changed := entry.scanFiles()
		neverLoaded := entry.running == nil && entry.Err != nil

		switch {
		case changed || reloadAll:
			plan.load = append(plan.load, path)
		case neverLoaded && time.Since(entry.triedAt) > retryAfter:
			plan.retry(entry)
		}
	}

	for path, entry := range d.scripts {
		wasMissing := entry.missing
		entry.missing = !present[path]

		if entry.missing && (wasMissing || reloadAll) {
			plan.drop = append(plan.drop, path)
			d.log.Info("script removed", "script", path)
		}
	}

	if plan.isEmpty() {
		return plan
	}

	// The change may free a job's name that another script was refused for.
	for path, entry := range d.scripts {
		if entry.nameClash && present[path] && !slices.Contains(plan.load, path) {
			plan.retry(entry)
		}
	}

	return plan
}

// scanFiles reports whether a script's files differ from those of the last attempt
// to load it, and are as they were at the last scan.
func (e *scriptEntry) scanFiles() (changed bool) {
	current := fileVersions{e.Path: versionOf(e.Path)}
	for path := range e.triedFiles {
		current[path] = versionOf(path)
	}

	stable := maps.Equal(current, e.scannedFiles)
	e.scannedFiles = current

	return stable && !maps.Equal(current, e.triedFiles)
}
