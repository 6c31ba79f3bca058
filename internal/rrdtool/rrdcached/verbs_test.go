package rrdcached

import (
	"slices"
	"testing"

	"github.com/rondo-rrd/rondo/internal/store/wire"
)

// The configuration checks its list of allowed commands against wire.Commands.
func TestServerHasEveryCommandOfTheProtocol(t *testing.T) {
	var names []string
	for _, verb := range verbs() {
		names = append(names, verb.name)
	}

	if !slices.Equal(names, wire.Commands()) {
		t.Errorf("the server has %v, and the protocol %v", names, wire.Commands())
	}
}
