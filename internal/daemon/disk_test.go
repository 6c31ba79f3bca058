package daemon

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/store"
)

func TestAFullDiskIsOneEvent(t *testing.T) {
	var lines strings.Builder
	var free uint64

	watch := newDiskWatch("data", slog.New(slog.NewTextHandler(&lines, nil)))
	watch.space = func() (uint64, uint64, error) { return free, 1 << 40, nil }
	log := watch.logger().With("job", "poll")

	step := func(nowFree uint64, wantFull bool, wantLines ...string) {
		t.Helper()

		free = nowFree
		lines.Reset()

		log.Error("job failed", "error", syscall.ENOSPC)
		log.Info("job works again")
		log.Error("job failed", "error", errors.New("no reply"))

		if watch.check(false) != wantFull || strings.Count(lines.String(), "\n") != len(wantLines) {
			t.Fatalf("with %d bytes free: full is not %t, or the log is not %q:\n%s", free, wantFull, wantLines, &lines)
		}

		for _, want := range wantLines {
			if !strings.Contains(lines.String(), want) {
				t.Errorf("with %d bytes free, the log lacks %q:\n%s", free, want, &lines)
			}
		}
	}

	step(1<<30, false, "no space left", "works again", "no reply") // that was another disk
	step(0, true, "the disk is full", "no reply")
	step(128<<20, true, "no reply") // the journal has freed its space
	step(0, true, "no reply")
	step(1<<30, false, "has room again", "no space left", "works again", "no reply")

	free = 4096
	if !watch.check(false) {
		t.Error("a disk on which no write has failed yet is not seen to be full")
	}
}

func TestRemovingItsOwnFolderLetsNoSecondDaemonIn(t *testing.T) {
	settings := config.Default()
	settings.Data = t.TempDir()

	first, err := Open(t.Context(), Options{Config: settings})
	if err != nil {
		t.Fatal(err)
	}
	defer first.Close()

	if problem := first.StoreHealth().Problem; problem != "" {
		t.Fatal(problem)
	}

	if err := os.RemoveAll(filepath.Join(settings.Data, store.OwnFolder)); err != nil {
		t.Fatal(err)
	}

	if _, err := Open(t.Context(), Options{Config: settings}); err == nil || !strings.Contains(err.Error(), "already serving") {
		t.Errorf("a second daemon: %v", err)
	}

	if problem := first.StoreHealth().Problem; !strings.Contains(problem, "has been removed") {
		t.Errorf("the first daemon's problem is %q", problem)
	}
}
