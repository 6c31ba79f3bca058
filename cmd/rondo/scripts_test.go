package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestScriptCommands(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/scripts", Setup: func(env *testscript.Env) error {
		env.Setenv("GORACE", "atexit_sleep_ms=0") // or each command idles for a second
		return nil
	}})
}
