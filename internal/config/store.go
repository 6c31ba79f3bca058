package config

import (
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// Store is the [store] table.
type Store struct {
	Flush string `toml:"flush"`

	// Hold is Flush as a length of time: how long samples may stay in the journal
	// before they are written to their files.
	Hold time.Duration `toml:"-"`
}

const maxFlush = 24 * time.Hour

func (f file) resolveStore(s *Store) error {
	return f.resolveTable("store", []keyStep{{key: "flush", run: s.resolveFlush}})
}

func (s *Store) resolveFlush() (err error) {
	if s.Flush == "" {
		return nil
	}

	s.Hold, err = duration.Parse(s.Flush)
	if err != nil {
		return err
	}

	if s.Hold > maxFlush {
		return fmt.Errorf("%q is longer than the limit of %s", s.Flush, duration.Format(maxFlush))
	}

	return nil
}
