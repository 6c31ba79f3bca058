package store_test

import (
	"testing"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/storetest"
	"github.com/rondo-rrd/rondo/rrd"
)

func TestDirConforms(t *testing.T) {
	storetest.Run(t, store.NewDir(t.TempDir(), rrd.Options{}), storetest.Options{})
}
