package discover

import (
	"context"
	"errors"
	"time"
)

// maxAtOnce bounds the open sockets. A silent address takes twelve seconds with the
// default timeout and retries, so this allows about 85 of those a second.
const maxAtOnce = 1024

// Result is what became of one request of a sweep. With neither a device nor an
// error, the sweep was stopped before the request ended.
type Result struct {
	Device *Device
	Err    error
}

// Silent reports whether nothing at all answered.
func (r Result) Silent() bool {
	_, silent := errors.AsType[silenceError](r.Err)
	return silent
}

// silenceError is for a first request with no reply. A device that stops answering
// later is there, and its failure is worth telling.
type silenceError struct{ error }

func (e silenceError) Unwrap() error { return e.error }

// Sweep looks at many devices side by side, and starts at most one in each interval.
// It tells onProgress how many are done. If ctx ends, it returns what it has.
func Sweep(ctx context.Context, requests []Request, interval time.Duration, onProgress func(done int)) []Result {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()

	return sweep(ctx, requests, ticker.C, onProgress)
}

// sweep starts one request for each tick.
func sweep(ctx context.Context, requests []Request, ticks <-chan time.Time, onProgress func(done int)) []Result {
	results := make([]Result, len(requests))
	ended := make(chan struct{})

	look := func(i int) {
		device, err := Look(ctx, requests[i])
		if err == nil {
			results[i].Device = device
		} else if ctx.Err() == nil {
			results[i].Err = err
		}

		ended <- struct{}{}
	}

	started := 0
	done := 0

	for done < len(requests) && ctx.Err() == nil {
		mayStart := ticks
		if started == len(requests) || started-done == maxAtOnce {
			mayStart = nil
		}

		select {
		case <-mayStart:
			go look(started)

			started++
		case <-ended:
			done++
			onProgress(done)
		case <-ctx.Done():
		}
	}

	for ; done < started; done++ {
		<-ended
	}

	return results
}
