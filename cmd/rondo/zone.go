package main

import (
	"fmt"
	"os"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/timezone"
)

// useZoneOfEnvironment makes the local zone the one that C programs take from TZ.
// Cacti, for one, sets it to a POSIX rule before it runs rrdtool.
func useZoneOfEnvironment() {
	value := os.Getenv("TZ")
	if value == "" {
		return
	}

	zone, err := timezone.FromEnvironment(value)
	if err != nil {
		fmt.Fprintf(os.Stderr, "warning: TZ: %v; times are in UTC\n", err)
		zone = time.UTC
	}

	time.Local = zone
}
