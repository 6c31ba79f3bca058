package discover

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

func TestExpand(t *testing.T) {
	for text, want := range map[string]string{
		"127.0.0.5/30":             "[127.0.0.5 127.0.0.6]",
		"127.0.0.4/31:1161":        "[127.0.0.4:1161 127.0.0.5:1161]",
		"127.0.0.4/32":             "[127.0.0.4]",
		"127.0.0.255-127.0.1.0":    "[127.0.0.255 127.0.1.0]",
		"127.0.0.8-9:1161":         "[127.0.0.8:1161 127.0.0.9:1161]",
		"::1/128:1161":             "[[::1]:1161]",
		"[::1-::1]:1161":           "[[::1]:1161]",
		"::1-::1":                  "[::1]",
		"core-1:161":               "[]",
		"127.0.0.1-a.example":      "[]",
		"127.0.0.0/33":             "a network is written like",
		"127.0.0.1-127.0.0.256":    "a range is written like",
		"127.0.0.1-":               "a range is written like",
		"127.0.0.9-8":              "ends before it starts",
		"127.0.0.0/30:0":           "the port must be",
		"127.0.0.0/15":             "limit of 65536",
		"127.0.0.0-127.1.0.0:1161": "limit of 65536",
	} {
		hosts, err := Expand(text)
		if got := fmt.Sprint(hosts, err); !strings.Contains(got, want) || (want[0] == '[' && err != nil) {
			t.Errorf("%s gives %.200s, want %s", text, got, want)
		}
	}
}

func FuzzExpand(f *testing.F) {
	f.Add("127.0.0.0/30:161")
	f.Add("[::1-::1]:161")

	f.Fuzz(func(t *testing.T, text string) {
		if hosts, err := Expand(text); len(hosts) > MaxAddresses || (err != nil && hosts != nil) {
			t.Errorf("%d hosts, %v", len(hosts), err)
		}
	})
}

func TestASweepStartsOneLookForEachTick(t *testing.T) {
	// With no host, a look fails before it sends anything.
	requests := make([]Request, 5)

	ticks := make(chan time.Time, 2)
	ticks <- time.Time{}
	ticks <- time.Time{}

	ctx, stop := context.WithCancel(t.Context())
	defer stop()

	results := sweep(ctx, requests, ticks, func(done int) {
		if done == 2 {
			stop()
		}
	})

	for i, result := range results {
		if wasLookedAt := result.Err != nil; wasLookedAt != (i < 2) || result.Silent() {
			t.Errorf("request %d: %v", i, result.Err)
		}
	}

	if (Result{Err: snmp.ErrNoReply}).Silent() {
		t.Error("a device that stops answering counts as silent")
	}
}
