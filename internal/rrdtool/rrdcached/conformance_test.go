package rrdcached_test

import (
	"log/slog"
	"net"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/rrdtool/rrdcached"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/internal/store/wire"
	"github.com/rondo-rrd/rondo/internal/testing/storetest"
	"github.com/rondo-rrd/rondo/rrd"
)

// The store is put together as the command line does it. Over a Unix socket it
// reads the files itself, and over TCP it asks the daemon. Create, Resize and
// Restore go to the local store, which reaches the daemon by its control socket.
func TestTheRemoteStoreConforms(t *testing.T) {
	for _, network := range []string{"unix", "tcp"} {
		t.Run(network, func(t *testing.T) {
			data := t.TempDir()
			held, err := journal.Open(data, journal.Options{Flush: time.Hour})
			if err != nil {
				t.Fatal(err)
			}

			t.Cleanup(func() { held.Close() })

			address := "unix:" + store.ControlSocket(data)
			serveFolder(t, data, held, local.Control(data))
			if network == "tcp" {
				address = serveFolder(t, data, held, wire.Address{Network: "tcp", Place: "127.0.0.1:0"}).String()
			}

			files := local.New(data, rrd.Options{})
			defer files.Close()

			daemons := &rrdcached.Daemons{Files: files}
			defer daemons.Close()

			remote, err := daemons.Connect(t.Context(), address)
			if err != nil {
				t.Fatal(err)
			}

			storetest.Run(t, remote, storetest.Options{NoOnWrite: true})
		})
	}
}

// serveFolder answers at an address until the test ends.
func serveFolder(t *testing.T, data string, held *journal.Store, address wire.Address) net.Addr {
	listener, err := wire.Listen(address, 0o600, -1)
	if err != nil {
		t.Fatal(err)
	}

	server := &rrdcached.Server{Data: data, Store: held, Journal: held, Now: time.Now, Log: slog.New(slog.DiscardHandler)}
	served := make(chan error)
	go func() { served <- server.Serve(t.Context(), listener) }()

	t.Cleanup(func() {
		if err := <-served; err != nil {
			t.Error(err)
		}
	})

	return listener.Addr()
}
