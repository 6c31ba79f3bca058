package script

import (
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/timezone"
)

// zones keeps the time zones that scripts have named, since reading one takes a
// file and a thousand jobs may name the same.
type zones struct{ byName sync.Map }

func (z *zones) load(name string) (*time.Location, error) {
	if zone, ok := z.byName.Load(name); ok {
		return zone.(*time.Location), nil
	}

	zone, err := timezone.Load(name)
	if err == nil {
		z.byName.Store(name, zone)
	}

	return zone, err
}
