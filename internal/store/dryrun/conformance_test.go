package dryrun_test

import (
	"io"
	"os"
	"testing"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/dryrun"
	"github.com/rondo-rrd/rondo/internal/testing/storetest"
	"github.com/rondo-rrd/rondo/rrd"
)

func TestConformsAndLeavesTheRealFolderAlone(t *testing.T) {
	data := t.TempDir()
	s, err := dryrun.New(store.NewDir(data, rrd.Options{}), rrd.Options{}, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()

	storetest.Run(t, s, storetest.Options{DryRun: true})

	if entries, err := os.ReadDir(data); err != nil || len(entries) > 0 {
		t.Errorf("the real folder has %v, %v", entries, err)
	}
}
