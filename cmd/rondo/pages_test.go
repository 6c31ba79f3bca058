package main

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
)

// TestPagesOfARealPoll goes from a device's description to a page behind a password, and to a static site.
func TestPagesOfARealPoll(t *testing.T) {
	t.Parallel()

	device, err := agent.Listen(
		"127.0.0.1:0",
		agent.NewRouter("r1", time.Now, agent.Port{Index: 1, Name: "eth0", Alias: "<script>x</script>"}),
	)
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()

	dir := t.TempDir()
	rondo := func(args ...string) *exec.Cmd {
		command := exec.Command("rondo", args...)
		command.Dir = dir
		command.Stdin = strings.NewReader("sesame\r\n")
		return command
	}

	output := func(args ...string) string {
		out, err := rondo(args...).CombinedOutput()
		if err != nil {
			t.Fatalf("rondo %s: %v\n%s", args, err, out)
		}

		return string(out)
	}

	for name, content := range map[string]string{
		"rondo.toml": "scripts = ['poll.lua']\n[web]\nlisten = '127.0.0.1:0'\nprefix = '/noc'\n" + output("password"),
		"poll.lua": fmt.Sprintf(
			`monitor.interfaces{ name = "r1", host = %q, community = "public", keep = "5m:1d" }`,
			device.Addr(),
		),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}

	output("run", "poll.lua")
	const asText = "&lt;script&gt;x&lt;/script&gt;"

	url := startPages(t, rondo("serve"))
	if status, _ := getPage(t, url); status != http.StatusUnauthorized || !strings.HasSuffix(url, "/noc/") {
		t.Errorf("%s without the password: status %d", url, status)
	}

	if status, page := getPage(t, strings.Replace(url, "//", "//admin:sesame@", 1)); !strings.Contains(page, asText) {
		t.Errorf("with the password: status %d\n%s", status, page)
	}

	if _, metrics := getPage(t, strings.Replace(url, "//", "//admin:sesame@", 1)+"metrics"); !strings.Contains(metrics, "\nrondo_store_writable 1\n") {
		t.Errorf("the metrics lack the store:\n%s", metrics)
	}

	if said := output("publish", "site"); said != "published 2 databases: site/index.html\n" {
		t.Errorf("publish said %q", said)
	}

	if page, err := os.ReadFile(filepath.Join(dir, "site/view/r1/eth0.html")); !strings.Contains(string(page), asText) {
		t.Errorf("the published page: %v\n%s", err, page)
	}
}
