package journal_test

import (
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/testing/storetest"
)

func TestConforms(t *testing.T) {
	for name, flush := range map[string]time.Duration{"written at once": 0, "held": time.Hour} {
		t.Run(name, func(t *testing.T) {
			s, err := journal.Open(t.TempDir(), journal.Options{Flush: flush})
			if err != nil {
				t.Fatal(err)
			}

			storetest.Run(t, s, storetest.Options{})

			if err := s.Close(); err != nil {
				t.Error(err)
			}
		})
	}
}
