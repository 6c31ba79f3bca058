package script

import (
	"context"
	"net"
)

// fakes stands in for the outside world in a test of a script. The runtime has
// them only then, and its bindings must not reach the network or run a program.
// Each test has a runtime of its own, so a module's fakes can live in shared.
type fakes struct {
	// dialSNMP returns a datagram connection to an agent at "host" or
	// "host:port". It speaks v1 and v2c, and takes any community.
	dialSNMP func(ctx context.Context, address string) (net.Conn, error)
}

// forTests binds a function that only tests of scripts have, such as "fake.http".
func (b *binder) forTests(name string, fn binding) {
	if b.script.runtime.fakes != nil {
		b.function(name, fn)
	}
}
