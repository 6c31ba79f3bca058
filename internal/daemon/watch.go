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
	// Looking works on every file system, and through the renames and links
	// with which editors and deployment tools replace a file.
	lookEvery = 500 * time.Millisecond
	// retryAfter is for a script that has never loaded, as when something that
	// it needs was not yet up at boot.
	retryAfter = time.Minute
)

// stamp tells versions of a file apart. That of a missing file is zero.
type stamp struct {
	size, modified int64
	inode          uint64
	mode           os.FileMode
}

type stamps map[string]stamp

func stampOf(path string) stamp {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{}
	}

	return stamp{
		size:     info.Size(),
		modified: info.ModTime().UnixNano(),
		inode:    info.Sys().(*syscall.Stat_t).Ino,
		mode:     info.Mode(),
	}
}

func (d *Daemon) watch(ctx context.Context) {
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()

	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			d.look(ctx, false)
		case <-d.reload:
			d.look(ctx, true)
		}
	}
}

// look reloads the scripts that have changed, or all of them. It acts on a
// change only when it sees the same twice, since an editor may be half way
// through saving.
func (d *Daemon) look(ctx context.Context, all bool) {
	var load, drop []string
	failedWith := map[string]error{}
	listed := map[string]bool{}

	d.mu.Lock()
	for _, path := range d.Config.ScriptFiles() {
		s := d.slotFor(path)
		listed[path] = true
		s.gone = false

		if changed := s.changed(); changed || all {
			load = append(load, path)
		} else if s.script == nil && s.Err != nil && time.Since(s.tried) > retryAfter {
			load = append(load, path)
			failedWith[path] = s.Err
		}
	}

	for path, s := range d.scripts {
		if !listed[path] && (s.gone || all) {
			drop = append(drop, path)
			d.log.Info("script removed", "script", path)
		}

		s.gone = !listed[path]
	}

	d.mu.Unlock()

	if len(load)+len(drop) == 0 {
		return
	}

	for path, s := range d.scripts { // the change may have freed the name
		if s.clashed && listed[path] && !slices.Contains(load, path) {
			load = append(load, path)
			failedWith[path] = s.Err
		}
	}

	d.update(ctx, load, drop)

	for _, path := range load {
		if ctx.Err() == nil {
			d.report(d.scripts[path], failedWith[path])
		}
	}
}

func (s *slot) changed() bool {
	now := stamps{s.Path: stampOf(s.Path)}
	for path := range s.files {
		now[path] = stampOf(path)
	}

	settled := maps.Equal(now, s.seen)
	s.seen = now

	return settled && !maps.Equal(now, s.files)
}
