package main

import (
	"net"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
)

func TestDiscoverSweepsARange(t *testing.T) {
	port := "0"

	// 127.0.0.2 is a socket that never answers, and at 127.0.0.5 and 6 there is none.
	for _, host := range []string{"127.0.0.1", "127.0.0.3", "127.0.0.4"} {
		var ports []agent.Port
		if host != "127.0.0.4" {
			ports = []agent.Port{{Index: 1, Name: "eth0", Speed: 1e6}}
		}

		device, err := agent.Listen(host+":"+port, agent.NewRouter("sw", time.Now, ports...))
		if err != nil {
			t.Fatal(err)
		}

		t.Cleanup(func() { device.Close() })

		_, port, _ = net.SplitHostPort(device.Addr())
	}

	mute, err := net.ListenPacket("udp", "127.0.0.2:"+port)
	if err != nil {
		t.Fatal(err)
	}
	defer mute.Close()

	discover := func(args ...string) (script, messages string, err error) {
		var stdout, stderr strings.Builder

		command := discoverCommand()
		command.SetOut(&stdout)
		command.SetErr(&stderr)
		command.SetArgs(append(args, "--timeout=1", "--retries=0", "--version=2c"))
		err = command.ExecuteContext(t.Context())

		return stdout.String(), stderr.String(), err
	}

	script, messages, err := discover("public@127.0.0.0/29:"+port, "127.0.0.1-3:"+port)

	want := regexp.MustCompile(`(?s)name = "sw",.*"127.0.0.1:\d+".*name = "sw-2",.*"127.0.0.3:\d+"`)
	if err != nil || !want.MatchString(script) || strings.Count(script, "monitor.interfaces") != 2 {
		t.Errorf("%v\n%s", err, script)
	}
	if !strings.Contains(messages, "6 of 6 addresses: 2 devices found, 3 silent, 1 failed") {
		t.Error(messages)
	}

	for want, args := range map[string][]string{
		"no device was found":  {"127.0.0.5-6:" + port},
		"--name goes with one": {"--name=a", "127.0.0.5-6:" + port},
		"--rate must be":       {"--rate=0", "127.0.0.5-6:" + port},
		"the ranges have more": {"127.1.0.0/16:" + port, "127.2.0.0/29:" + port},
	} {
		if _, _, err := discover(args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v, want %s", args, err, want)
		}
	}
}
