package main

import (
	"slices"
	"strings"
	"testing"
)

func TestTheProgramsNameChoosesTheCommands(t *testing.T) {
	for line, want := range map[string]string{
		"rrdtool serve": "serve", "rrdupdate a.rrd N:1": "update a.rrd N:1", "rondo graph -h 100": "graph -h 100", "rondo -": "-", "rondo serve": "",
	} {
		args := strings.Fields(line)
		if words, ok := rrdtoolWords(args[0], args[1:]); ok != (want != "") || ok && !slices.Equal(words, strings.Fields(want)) {
			t.Errorf("%s: %q, %v", line, words, ok)
		}
	}
}
