package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/generate/discover"
	"github.com/rondo-rrd/rondo/internal/text/progress"
)

// The addresses that a sweep starts on in a second.
const (
	defaultSweepRate = 50
	maxSweepRate     = 10_000
)

// requests returns those for the hosts that the arguments name, and those for the
// addresses of their ranges. An address that is given twice is asked once.
func (f *discoverFlags) requests(args []string) (named, swept []discover.Request, err error) {
	var ranges [][]discover.Request

	seen := map[string]bool{}
	total := 0

	for _, arg := range args {
		request := f.requestFor(arg)

		hosts, err := discover.Expand(request.Host)
		if err != nil {
			return nil, nil, err
		}

		if hosts == nil {
			named = append(named, request)
			seen[request.Host+"@"+request.Community] = true

			continue
		}

		total += len(hosts)
		if total > discover.MaxAddresses {
			return nil, nil, fmt.Errorf("the ranges have more than the limit of %d addresses", discover.MaxAddresses)
		}

		members := make([]discover.Request, len(hosts))
		for i, host := range hosts {
			members[i] = request
			members[i].Host = host
		}

		ranges = append(ranges, members)
	}

	for _, request := range slices.Concat(ranges...) {
		if key := request.Host + "@" + request.Community; !seen[key] {
			seen[key] = true
			swept = append(swept, request)
		}
	}

	return named, swept, nil
}

// sweep prints the scripts of the devices that answer, in the order of the requests.
// Most addresses of a range are silent, so it fails only if it finds no device.
func (f *discoverFlags) sweep(command *cobra.Command, requests []discover.Request) error {
	// A bad flag is one error, and not one for each address.
	if _, err := snmp.New(requests[0].Config); err != nil {
		return err
	}

	ctx, stop := untilStopped(command.Context())
	defer stop()

	bar := progress.NewBar("asked")
	interval := time.Second / time.Duration(f.rate)
	results := discover.Sweep(ctx, requests, interval, func(done int) { bar.Step(done, len(requests)) })
	bar.Clear()

	var found, silent, failed int

	for _, result := range results {
		switch {
		case result.Device != nil:
			found++

			f.print(command, result.Device)
		case result.Silent():
			silent++
		case result.Err != nil:
			failed++

			fmt.Fprintln(command.ErrOrStderr(), "warning:", result.Err)
		}
	}

	fmt.Fprintf(command.ErrOrStderr(), "asked %d of %d addresses: %s found, %d silent, %d failed\n",
		found+silent+failed, len(requests), counted(found, "device"), silent, failed)

	switch {
	case ctx.Err() != nil:
		return errors.New("the sweep was stopped; the script has the devices found so far")
	case found == 0:
		return errors.New("no device was found; one that is asked with the wrong community stays silent")
	}

	return nil
}
