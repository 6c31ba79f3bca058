package main

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this test binary on the PATH as "rondo", so that tests run the
// real program without building it again.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"rondo": func() { os.Exit(run(os.Args)) }})
}
