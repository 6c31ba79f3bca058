package probe_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http/httptest"
	"time"

	"github.com/rondo-rrd/rondo/collectors/probe"
)

func Example() {
	ctx := context.Background()

	server := httptest.NewUnstartedServer(nil)
	server.Config.ErrorLog = log.New(io.Discard, "", 0) // it would log the bare TCP connection
	server.StartTLS()
	defer server.Close()

	address := server.Listener.Addr().String()

	elapsed, err := probe.TCP(ctx, address, time.Minute)
	if err != nil {
		log.Fatal(err)
	}

	result, err := probe.TLS(ctx, probe.TLSRequest{Address: address})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println("connected within a minute:", elapsed < time.Minute)
	fmt.Println("expired:", result.Expires.Before(time.Now()))
	fmt.Println("trusted:", result.Problem == nil) // a test server signs its own certificate
	// Output:
	// connected within a minute: true
	// expired: false
	// trusted: false
}
