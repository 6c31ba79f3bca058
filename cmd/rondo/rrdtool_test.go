package main

import (
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rondo-rrd/rondo/rrd"
)

func TestTheProgramsNameChoosesTheCommands(t *testing.T) {
	for line, want := range map[string]string{
		"rrdtool serve": "serve", "rrdupdate a.rrd N:1": "update a.rrd N:1", "rondo graph -h 100": "graph -h 100", "rondo -": "-", "rondo serve": "",
	} {
		args := strings.Fields(line)
		if words, ok := rrdtoolWords(args[0], args[1:]); ok != (want != "") || (ok && !slices.Equal(words, strings.Fields(want))) {
			t.Errorf("%s: %q, %v", line, words, ok)
		}
	}
}

// A lock keeps the update under way until the signal has been sent.
func TestASignalWaitsForPipeModesUpdate(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it looks into /proc")
	}

	for _, stop := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		if signal.Ignored(stop) {
			continue // as for a shell's background job, and then rondo ignores it too
		}

		c := newCache(t, "0s", "")
		c.prints("rondo create a.rrd -b 1000000000 DS:a:GAUGE:600:U:U RRA:LAST:0.5:1:3", "")

		reader, err := rrd.Open(filepath.Join(c.dir, "a.rrd"), rrd.Options{})
		if err != nil {
			t.Fatal(err)
		}

		pipe := c.command("rondo", "-")
		commands, _ := pipe.StdinPipe()

		if err := pipe.Start(); err != nil {
			t.Fatal(err)
		}

		fmt.Fprintln(commands, "update -L block a.rrd 1000000300:1")

		for !hasOpen(pipe.Process.Pid, "a.rrd") {
			runtime.Gosched()
		}

		_ = pipe.Process.Signal(stop)
		reader.Close()

		if err := pipe.Wait(); pipe.ProcessState.Sys().(syscall.WaitStatus).Signal() != stop {
			t.Errorf("%v ended it with %v", stop, err)
		}

		c.prints("rondo last a.rrd", "1000000300\n")
	}
}

func hasOpen(pid int, name string) bool {
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))

	return slices.ContainsFunc(descriptors, func(link string) bool {
		target, _ := os.Readlink(link)
		return filepath.Base(target) == name
	})
}
