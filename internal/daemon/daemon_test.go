package daemon

import (
	"fmt"
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/config"
)

func write(t *testing.T, path, content string) {
	t.Helper()

	// A new inode tells versions apart where the file system's clock is coarse.
	if os.WriteFile("new", []byte(content), 0o644) != nil || os.Rename("new", path) != nil {
		t.Fatal("cannot write", path)
	}
}

func job(name, when string) string { return fmt.Sprintf("schedule(%q, %q, print)\n", name, when) }

type fixture struct {
	*Daemon
	t      *testing.T
	logged *strings.Builder
}

func options(log *strings.Builder) Options {
	settings := config.Default()
	settings.Scripts = []string{"*.lua"}
	return Options{Config: settings, Log: slog.New(slog.NewTextHandler(log, nil))}
}

func start(t *testing.T, scripts map[string]string) fixture {
	t.Chdir(t.TempDir())

	for path, content := range scripts {
		write(t, path, content)
	}

	f := fixture{t: t, logged: new(strings.Builder)}
	var err error
	f.Daemon, err = Open(t.Context(), options(f.logged))
	if err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() { f.Close() })

	return f
}

// expect scans the files some times, and then checks the jobs.
func (f fixture) expect(scans int, want string) {
	f.t.Helper()

	for range scans {
		f.scan(f.t.Context(), false)
	}

	var jobs []string
	for _, job := range f.Jobs() {
		jobs = append(jobs, job.Name+" "+job.Schedule)
	}

	if got := strings.Join(jobs, ", "); got != want {
		f.t.Errorf("jobs: %q, want %q\n%s", got, want, f.logged)
	}
}

func (f fixture) expectLogged(text string, times int) {
	f.t.Helper()
	if got := strings.Count(f.logged.String(), text); got != times {
		f.t.Errorf("%q was logged %d times, want %d:\n%s", text, got, times, f.logged)
	}
}

func TestChangesAreLoadedOnceTheyHaveSettled(t *testing.T) {
	f := start(t, map[string]string{"a.lua": job("a", "1m"), "b.lua": job("b", "1m")})
	write(t, "a.lua", "") // as an editor leaves it for a moment
	f.expect(1, "a every 1m, b every 1m")
	write(t, "a.lua", job("a", "2m"))
	f.expect(1, "a every 1m, b every 1m")
	f.expect(1, "a every 2m, b every 1m")
	write(t, "c.lua", job("c", "1m"))
	os.Remove("a.lua")
	f.expect(1, "a every 2m, b every 1m")
	f.expect(5, "b every 1m, c every 1m")
	f.expectLogged("script=b.lua", 1)
	f.scan(t.Context(), true)
	f.expectLogged("script=b.lua", 2)
}

func TestABrokenEditKeepsTheOldVersion(t *testing.T) {
	f := start(t, map[string]string{"a.lua": `schedule("a", dofile("when"), print)`, "when": `return "1m"`})
	write(t, "when", "\nreturn = ")
	f.expect(6, "a every 1m")
	f.expectLogged("old version keeps running", 1)

	if status := f.Scripts()[0]; !strings.Contains(fmt.Sprint(status.Err), "when:2: syntax error") || status.Loaded.IsZero() {
		t.Errorf("%+v", status)
	}

	write(t, "when", `return "3m"`)
	f.expect(2, "a every 3m")

	if f.Scripts()[0].Err != nil {
		t.Error(f.Scripts()[0].Err)
	}
}

func TestJobsMoveBetweenScripts(t *testing.T) {
	f := start(t, map[string]string{"a.lua": job("a", "1m"), "b.lua": job("b", "1m")})
	write(t, "a.lua", job("b", "2m"))
	write(t, "b.lua", job("a", "3m"))
	f.expect(2, "a every 3m, b every 2m")

	// Saved one after the other, the first is refused until the second follows.
	write(t, "a.lua", job("a", "4m"))
	f.expect(2, "a every 3m, b every 2m")
	f.expectLogged(`a.lua:1: there is already a job named \"a\", at b.lua:1`, 1)
	write(t, "b.lua", job("b", "5m"))
	f.expect(2, "a every 4m, b every 5m")
}

func TestOneBrokenScriptDoesNotStopTheStart(t *testing.T) {
	f := start(t, map[string]string{"a.lua": `assert(io.open("ready"))` + job("a", "1m"), "b.lua": job("b", "1m")})
	retry := func() { f.scripts["a.lua"].triedAt = f.scripts["a.lua"].triedAt.Add(-2 * retryAfter) }
	retry()
	f.expect(1, "b every 1m")
	f.expectLogged("script not loaded", 1)
	write(t, "ready", "")
	retry()
	f.expect(1, "a every 1m, b every 1m")
}

func TestOpenFails(t *testing.T) {
	f := start(t, map[string]string{"a.lua": ""})
	if _, err := Open(t.Context(), options(f.logged)); !strings.Contains(fmt.Sprint(err), "already serving") {
		t.Errorf("a second daemon: %v", err)
	}

	t.Chdir(t.TempDir())
	write(t, "a.lua", "error('no')")

	if _, err := Open(t.Context(), options(f.logged)); fmt.Sprint(err) != "a.lua:1: no" {
		t.Errorf("no script loads: %v", err)
	}
}
