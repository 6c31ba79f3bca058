//go:build dist

package packaging

import (
	"bufio"
	"debug/buildinfo"
	"encoding/json"
	"fmt"
	"image/png"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func built(t *testing.T, pattern string) []string {
	t.Helper()

	paths, _ := filepath.Glob(filepath.Join(testpeer.Root(), "dist", pattern))
	if len(paths) == 0 {
		t.Fatalf("there is no dist/%s; run make dist", pattern)
	}

	return paths
}

func unpack(t *testing.T, archive string) string {
	dir := t.TempDir()
	testpeer.Run(t, "tar", "-xzf", archive, "-C", dir, "--strip-components=1")
	return dir
}

func TestArchivesAreForTheirPlatforms(t *testing.T) {
	for _, archive := range built(t, "*.tar.gz") {
		dir := unpack(t, archive)
		info, err := buildinfo.ReadFile(filepath.Join(dir, "rondo"))
		if err != nil {
			t.Fatal(err)
		}

		settings := map[string]string{}
		for _, setting := range info.Settings {
			settings[setting.Key] = setting.Value
		}

		platform := settings["GOOS"] + "-" + strings.TrimSuffix(settings["GOARCH"]+"v"+settings["GOARM"], "v")
		if !strings.HasSuffix(archive, platform+".tar.gz") || settings["CGO_ENABLED"] != "0" {
			t.Errorf("%s was built with %v", archive, settings)
		}

		licences, _ := os.ReadFile(filepath.Join(dir, "THIRD-PARTY-LICENSES"))
		for _, module := range info.Deps {
			if !regexp.MustCompile(regexp.QuoteMeta(module.Path) + `\n\n[^=]{100}`).Match(licences) {
				t.Errorf("%s lacks the licence of %s", archive, module.Path)
			}
		}
	}
}

func TestFromTheArchive(t *testing.T) {
	runMainJob(t, filepath.Join(unpack(t, built(t, "*-"+runtime.GOOS+"-"+runtime.GOARCH+".tar.gz")[0]), "rondo"))
}

func TestFromThePackage(t *testing.T) {
	root := t.TempDir()
	testpeer.Run(t, "dpkg-deb", "-x", built(t, "*_"+runtime.GOARCH+".deb")[0], root)
	rondo := filepath.Join(root, "usr/bin/rondo")
	if out := testpeer.Run(t, rondo, "check", "--config", filepath.Join(root, "etc/rondo/rondo.toml"), "--data", t.TempDir()); !strings.Contains(out, "ok: 1 script") {
		t.Errorf("the starter configuration: %s", out)
	}

	testpeer.Run(t, "bash", "-n", filepath.Join(root, "usr/share/bash-completion/completions/rondo"))

	// The threshold is in tenths: systemd's exposure level must be at most 2.5.
	testpeer.Run(t, "systemd-analyze", "security", "--offline=true", "--threshold=25", filepath.Join(root, "lib/systemd/system/rondo.service"))
	runMainJob(t, rondo)
}

// TestFromGoInstall installs the last commit, with git sent to a local clone.
func TestFromGoInstall(t *testing.T) {
	const module = "github.com/rondo-rrd/rondo"

	clone, bin := filepath.Join(t.TempDir(), "rondo.git"), t.TempDir()
	testpeer.Run(t, "git", "clone", "--quiet", "--bare", testpeer.Root(), clone)
	commit := strings.TrimSpace(testpeer.Run(t, "git", "-C", testpeer.Root(), "rev-parse", "HEAD"))
	install := exec.CommandContext(t.Context(), "go", "install", module+"/cmd/rondo@"+commit)

	install.Dir, install.Env = bin, append(os.Environ(), "GOBIN="+bin, "GOPRIVATE="+module, "GIT_ALLOW_PROTOCOL=file",
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://"+clone+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+module)

	if out, err := install.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}

	runMainJob(t, filepath.Join(bin, "rondo"))
}

// runMainJob has a binary poll a steady port from an empty folder, and serve its rate and its graph.
func runMainJob(t *testing.T, rondo string) {
	const rate = 125_000

	port := agent.Port{Index: 1, Name: "eth0", Speed: 1e9, In: agent.Steady(1<<62, time.Now(), rate)}
	device, err := agent.Listen("127.0.0.1:0", agent.NewRouter("r1", time.Now, port))
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()

	url := serve(t, rondo, fmt.Sprintf(`monitor.interfaces{ name = "r1", host = %q, community = "public", every = "2s", keep = "2s:1h" }`, device.Addr()))
	for deadline := time.Now().Add(time.Minute); !hasRate(url+"api/v1/fetch?file=r1/eth0.rrd&from=-60", rate); time.Sleep(time.Second / 2) {
		if time.Now().After(deadline) {
			t.Fatalf("no rate of %d within a minute", rate)
		}
	}

	response, err := http.Get(url + "graph/r1/eth0.rrd?from=-300")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()

	if _, err := png.Decode(response.Body); err != nil {
		t.Errorf("the graph: %v", err)
	}
}

func serve(t *testing.T, rondo, script string) (url string) {
	daemon := exec.Command(rondo, "serve", "--listen", "127.0.0.1:0", "poll.lua")
	daemon.Dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(daemon.Dir, "poll.lua"), []byte(script), 0o644); err != nil {
		t.Fatal(err)
	}

	log, _ := daemon.StderrPipe()

	if err := daemon.Start(); err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() {
		_ = daemon.Process.Signal(syscall.SIGTERM)
		if err := daemon.Wait(); err != nil {
			t.Errorf("stopping: %v", err)
		}
	})

	for lines := bufio.NewScanner(log); lines.Scan(); t.Log(lines.Text()) {
		if url := regexp.MustCompile(`http://\S+`).FindString(lines.Text()); url != "" {
			return url
		}
	}

	t.Fatal("the daemon gave no address")

	return ""
}

func hasRate(url string, rate float64) bool {
	response, err := http.Get(url)
	if err != nil {
		return false
	}
	defer response.Body.Close()

	var fetched struct{ Rows []struct{ Rx float64 } }
	_ = json.NewDecoder(response.Body).Decode(&fetched) // until the file exists, there are no rows

	for _, row := range fetched.Rows {
		if math.Abs(row.Rx/rate-1) < 0.01 {
			return true
		}
	}

	return false
}
