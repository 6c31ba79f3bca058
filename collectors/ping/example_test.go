package ping_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/rondo-rrd/rondo/collectors/ping"
)

// Not every user may ping, so this prints what holds in either case.
func Example() {
	request := ping.Request{Host: "127.0.0.1", Count: 3, Interval: 10 * time.Millisecond}

	result, err := ping.Run(context.Background(), request)
	forbidden := errors.Is(err, os.ErrPermission) // the error says how to allow it
	if err != nil && !forbidden {
		log.Fatal(err)
	}

	lost := 0
	if !forbidden {
		lost = result.Sent - len(result.RoundTrips)
	}

	fmt.Println("lost echoes:", lost)
	// Output: lost echoes: 0
}
