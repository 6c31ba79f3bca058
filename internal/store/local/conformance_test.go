package local_test

import (
	"os"
	"testing"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/testing/storetest"
	"github.com/rondo-rrd/rondo/rrd"
)

func TestConforms(t *testing.T) {
	// With a journal's folder there, the store looks for a daemon and for samples to recover.
	data := t.TempDir()
	if err := os.MkdirAll(store.JournalDir(data), 0o755); err != nil {
		t.Fatal(err)
	}

	s := local.New(data, rrd.Options{})
	defer s.Close()

	storetest.Run(t, s, storetest.Options{})
}
