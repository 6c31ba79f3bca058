package journal

import (
	"sync"

	"github.com/rondo-rrd/rondo/rrd"
)

// shape is the sources of a file: enough to check a sample without opening it.
// A shape never changes.
type shape struct {
	sources []string
	// checker is nil if only the names are known, as after reading a base. The
	// file must then be read before it gets or takes a sample.
	checker *rrd.Checker
	key     string // the checker as text
}

func namesOnly(sources []string) *shape { return &shape{sources: sources} }

// shapeCache lets the many files with the same sources share one shape.
type shapeCache struct {
	mu     sync.Mutex
	shapes map[string]*shape // by the checker's String
}

func (c *shapeCache) of(file *rrd.File) (*shape, error) {
	checker, err := file.Checker()
	if err != nil {
		return nil, err
	}

	key := checker.String()

	c.mu.Lock()
	defer c.mu.Unlock()

	if c.shapes == nil {
		c.shapes = map[string]*shape{}
	}
	if c.shapes[key] == nil {
		c.shapes[key] = &shape{sources: checker.Sources(), checker: checker, key: key}
	}

	return c.shapes[key], nil
}

// clear keeps the cache from growing for ever. Entries keep their shapes.
func (c *shapeCache) clear() {
	c.mu.Lock()
	defer c.mu.Unlock()

	c.shapes = nil
}
