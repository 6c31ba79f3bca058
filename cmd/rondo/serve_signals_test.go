package main

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestServeReloadsAndStops(t *testing.T) {
	for _, stop := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(stop.String(), func(t *testing.T) {
			t.Parallel()

			dir := t.TempDir()
			edit := func(source string) {
				if err := os.WriteFile(filepath.Join(dir, "a.lua"), []byte(source), 0o644); err != nil {
					t.Fatal(err)
				}
			}

			edit(`log("top") schedule("tick", 1, function() log("first version") os.exit(3) end)`)
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
			defer cancel()

			daemon := exec.CommandContext(ctx, "rondo", "serve", "--listen", "127.0.0.1:0", "a.lua")
			daemon.Dir = dir
			log, _ := daemon.StderrPipe()

			if err := daemon.Start(); err != nil {
				t.Fatal(err)
			}

			lines := bufio.NewScanner(log)
			await := func(text string) {
				t.Helper()

				for lines.Scan() {
					if strings.Contains(lines.Text(), text) {
						return
					}
				}

				t.Fatalf("the log ended without %q: %v", text, daemon.Wait())
			}

			await("os.exit(3)")
			_ = daemon.Process.Signal(syscall.SIGHUP)
			await("msg=top")
			edit("schedule(")
			await("old version keeps running")
			await("first version")
			edit(`schedule("tick", 1, function() log("second version") while true do end end)`)
			await("second version")
			_ = daemon.Process.Signal(stop)
			await("msg=stopped")

			if err := daemon.Wait(); err != nil {
				t.Error(err)
			}
		})
	}
}
