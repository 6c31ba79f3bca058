// Package testpeer finds the real programs and public sample files that tests
// compare rondo with. A missing program skips a test, but fails it in CI.
package testpeer

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Need returns the path of a program.
func Need(t testing.TB, program string) string {
	t.Helper()

	for _, name := range []string{program, "/usr/sbin/" + program} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}

	Missing(t, program+" is not installed")

	return ""
}

// Missing ends a test that cannot run on this machine.
func Missing(t testing.TB, why string) {
	t.Helper()

	if os.Getenv("CI") != "" {
		t.Fatal(why)
	}

	t.Skip(why)
}

// Run runs a program, which must succeed, and returns its standard output.
func Run(t testing.TB, program string, args ...string) string {
	t.Helper()

	var stderr bytes.Buffer
	command := exec.CommandContext(t.Context(), Need(t, program), args...)
	command.Stderr = &stderr

	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, &stderr)
	}

	return string(out)
}

// root is found before any test changes the working folder.
var root = findRoot()

func findRoot() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}

	return dir
}

// Root returns the top folder of the checkout.
func Root() string { return root }

// Samples returns a folder of public sample files ("rrd" or "snmp"). They have
// licences of their own and live beside the checkout, in ../shared/samples.
// Most clones lack them, so their absence skips a test in CI too.
func Samples(t testing.TB, kind string) string {
	t.Helper()

	dir := filepath.Join(root, "..", "shared", "samples", kind)
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the sample files are not in " + dir)
	}

	return dir
}
