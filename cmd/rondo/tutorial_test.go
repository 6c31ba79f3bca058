package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// tutorialReader does what docs/tutorial.md says, with a simulated router in
// place of the reader's own.
type tutorialReader struct {
	*testing.T
	dir    string // the working folder
	router string

	printed   string // by the commands so far
	daemonLog string // a file, once the daemon runs
}

// TestTutorial goes through the page's code blocks in order. It runs those in
// sh, saves those in lua under the name in their first line, and waits until
// those in text have been printed.
func TestTutorial(t *testing.T) {
	t.Parallel()

	page, err := os.ReadFile(filepath.Join(testpeer.Root(), "docs", "tutorial.md"))
	if err != nil {
		t.Fatal(err)
	}

	router, err := agent.Listen("127.0.0.1:0", newDemoRouter(time.Now))
	if err != nil {
		t.Fatal(err)
	}
	defer router.Close()

	reader := &tutorialReader{T: t, dir: t.TempDir(), router: router.Addr()}
	codeBlock := regexp.MustCompile("(?s)```(\\w+)\n(.*?)\n```")

	for _, block := range codeBlock.FindAllStringSubmatch(string(page), -1) {
		switch language, code := block[1], block[2]; language {
		case "sh":
			for line := range strings.SplitSeq(code, "\n") {
				reader.run(line)
			}
		case "lua":
			reader.save(code)
		case "text":
			reader.await(code)
		default:
			t.Fatalf("what does a reader do with a block of %s?", language)
		}
	}

	reader.await("Over the commitment")

	for name, magic := range map[string]string{"data/uplink.png": "\x89PNG", "usage.pdf": "%PDF"} {
		content, err := os.ReadFile(filepath.Join(reader.dir, name))
		if err != nil || !strings.HasPrefix(string(content), magic) {
			t.Errorf("%s starts with %.4q, want %q; error: %v", name, content, magic, err)
		}
	}
}

func (r *tutorialReader) shell(line string) *exec.Cmd {
	command := exec.Command("sh", "-c", strings.ReplaceAll(line, "192.0.2.1", r.router))
	command.Dir = r.dir
	command.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")

	return command
}

func (r *tutorialReader) run(line string) {
	if folder, ok := strings.CutPrefix(line, "cd "); ok {
		r.dir = filepath.Join(r.dir, folder)
		return
	}

	if line == "rondo serve" {
		r.startDaemon()
		return
	}

	out, err := r.shell(line).CombinedOutput()
	if err != nil {
		r.Fatalf("%s: %v\n%s", line, err, out)
	}

	r.printed += string(out)
}

func (r *tutorialReader) startDaemon() {
	r.daemonLog = filepath.Join(r.TempDir(), "log")

	daemon := r.shell("exec rondo serve --listen 127.0.0.1:0 >'" + r.daemonLog + "' 2>&1")
	if err := daemon.Start(); err != nil {
		r.Fatal(err)
	}

	r.Cleanup(func() {
		_ = daemon.Process.Kill()
		_ = daemon.Wait()
	})

	r.await("msg=serving")
}

func (r *tutorialReader) save(script string) {
	firstLine, _, _ := strings.Cut(script, "\n")
	name := strings.TrimPrefix(firstLine, "-- ")

	if err := os.WriteFile(filepath.Join(r.dir, name), []byte(script), 0o644); err != nil {
		r.Fatal(err)
	}
}

func (r *tutorialReader) await(text string) {
	deadline := time.Now().Add(2 * time.Minute)

	for {
		logged, _ := os.ReadFile(r.daemonLog) // there is none before the daemon starts
		all := r.printed + string(logged)

		switch {
		case strings.Contains(all, text):
			return
		case r.daemonLog == "" || time.Now().After(deadline):
			r.Fatalf("%q was not printed:\n%s", text, all)
		}

		time.Sleep(100 * time.Millisecond)
	}
}
