package journal

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// A checkpoint deletes the journal once this has succeeded.
func TestEveryFileIsSyncedOrThatIsAnError(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.rrd")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}

	var files, fileSystems int
	var failure error

	syncSome := func(count int) error {
		files = 0
		fileSystems = 0

		return syncEach(slices.Repeat([]location{{path: path, device: 1}}, count),
			func(rawfile.File) error { files++; return failure },
			func(rawfile.File) error { fileSystems++; return failure })
	}

	if err := syncSome(maxSingleSyncs); err != nil || files != maxSingleSyncs || fileSystems != 0 {
		t.Errorf("a few files: %d files and %d file systems were synced: %v", files, fileSystems, err)
	}

	if err := syncSome(maxSingleSyncs + 1); rawfile.SyncWaits && (err != nil || files != 0 || fileSystems != 1) {
		t.Errorf("many files: %d files and %d file systems were synced: %v", files, fileSystems, err)
	}

	failure = syscall.EIO
	if err := syncSome(2); !errors.Is(err, syscall.EIO) {
		t.Errorf("a failed sync gives %v", err)
	}
}

func TestEveryQueueCountsAsWaiting(t *testing.T) {
	var store Store

	store.queues.immediate.push(&entry{}, time.Time{})
	store.queues.held.push(&entry{}, time.Time{})
	store.queues.retry.push(&entry{}, time.Time{})

	if got := store.queues.length(); got != 3 {
		t.Errorf("%d files wait, want 3", got)
	}
}
