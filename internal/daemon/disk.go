package daemon

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/shirou/gopsutil/v4/disk"
)

// diskWatch makes one event of a full disk.
//
// Failed writes alone would tell it badly. Each job fails with its own line in
// the log, and each time that the journal frees its own space, all work again for
// a moment. So the disk counts as full from when it has next to nothing free
// until it has real room again.
type diskWatch struct {
	folder string
	log    *slog.Logger
	space  func() (free, total uint64, err error)

	mu   sync.Mutex
	full bool
}

const (
	leastFree = 64 << 10

	// A disk has room again with a hundredth of it free, within these bounds. The
	// upper one is more than a checkpoint of the journal frees.
	leastRoom = 512 << 10
	mostRoom  = 256 << 20
)

func newDiskWatch(folder string, log *slog.Logger) *diskWatch {
	return &diskWatch{
		folder: folder,
		log:    log,
		space:  func() (uint64, uint64, error) { return spaceIn(folder) },
	}
}

// spaceIn returns the bytes that this user can still write to a folder's file system.
func spaceIn(folder string) (free, total uint64, err error) {
	usage, err := disk.Usage(folder)

	switch {
	case err != nil:
		return 0, 0, err
	case usage.InodesTotal > 0 && usage.InodesFree == 0:
		return 0, usage.Total, nil
	case os.Geteuid() == 0:
		return usage.Total - usage.Used, usage.Total, nil // with the blocks that are kept for root
	}

	return usage.Free, usage.Total, nil
}

// run looks at the disk now and then, until ctx ends.
func (w *diskWatch) run(ctx context.Context) {
	tick := time.Tick(5 * time.Second)

	for {
		select {
		case <-ctx.Done():
			return
		case <-tick:
			w.check(false)
		}
	}
}

// check reports whether the disk is full, and logs when that has changed.
// writeFailed says that some write has just failed for lack of space, perhaps on
// another disk.
func (w *diskWatch) check(writeFailed bool) bool {
	w.mu.Lock()
	defer w.mu.Unlock()

	free, total, err := w.space()
	if err != nil || total == 0 {
		return false // some file systems do not tell
	}

	hasRoom := free >= min(max(total/100, leastRoom), mostRoom)

	switch {
	case w.full && hasRoom:
		w.full = false
		w.log.Info("the disk has room again", "folder", w.folder)
	case !w.full && !hasRoom && (writeFailed || free < leastFree):
		w.full = true
		w.log.Error("the disk is full; samples are lost whenever there is no space left for them", "folder", w.folder)
	}

	return w.full
}

// logger returns a logger on which the single failures and recoveries are only
// debug lines while the disk is full.
func (w *diskWatch) logger() *slog.Logger {
	return slog.New(fullDiskFilter{Handler: w.log.Handler(), watch: w})
}

type fullDiskFilter struct {
	slog.Handler
	watch *diskWatch
}

func (f fullDiskFilter) Handle(ctx context.Context, record slog.Record) error {
	failed := record.Level >= slog.LevelWarn && lacksSpace(record)
	recovered := record.Level == slog.LevelInfo && isRecovery(record.Message)

	if (failed || recovered) && f.watch.check(failed) {
		record.Level = slog.LevelDebug
		if !f.Enabled(ctx, record.Level) {
			return nil
		}
	}

	return f.Handler.Handle(ctx, record)
}

func (f fullDiskFilter) WithAttrs(attrs []slog.Attr) slog.Handler {
	return fullDiskFilter{Handler: f.Handler.WithAttrs(attrs), watch: f.watch}
}

func (f fullDiskFilter) WithGroup(name string) slog.Handler {
	return fullDiskFilter{Handler: f.Handler.WithGroup(name), watch: f.watch}
}

// lacksSpace goes by the text, since an error that has passed through Lua is only that.
func lacksSpace(record slog.Record) (found bool) {
	record.Attrs(func(attr slog.Attr) bool {
		found = attr.Key == "error" && strings.Contains(strings.ToLower(fmt.Sprint(attr.Value)), syscall.ENOSPC.Error())
		return !found
	})

	return found
}

// isRecovery knows the lines with which the scheduler and the journal end a failure.
func isRecovery(message string) bool {
	return message == "job works again" || strings.HasSuffix(message, "can be written again")
}
