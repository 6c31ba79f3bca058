package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func TestEveryCommandHasExamples(t *testing.T) {
	sections := strings.Split(testpeer.Run(t, "rondo", "manual"), "\n.SS ")[1:]
	if len(sections) < len(commands)+len(rrdtoolCommands()) {
		t.Errorf("the manual has only %d commands", len(sections))
	}

	for _, section := range sections {
		if name, _, _ := strings.Cut(section, "\n"); !strings.Contains(section, "\nExamples:\n  ") {
			t.Errorf("the help of %s has no examples", name)
		}
	}
}

func TestManualPageRenders(t *testing.T) {
	groff := exec.Command(testpeer.Need(t, "groff"), "-man", "-Tascii", "-P-cbou", "-wall")
	var warnings strings.Builder
	groff.Stdin = strings.NewReader(testpeer.Run(t, "rondo", "manual"))
	groff.Stderr = &warnings

	page, err := groff.Output()
	if err != nil || warnings.Len() > 0 || !strings.Contains(string(page), `rondo report 'core1/*.rrd' --period "this month"`) {
		t.Errorf("%v\n%s\n%.2000s", err, &warnings, page)
	}
}

func TestCompletion(t *testing.T) {
	for _, shell := range []string{"bash", "zsh", "fish"} {
		if script := testpeer.Run(t, "rondo", "completion", shell); !strings.Contains(script, "__complete") {
			t.Errorf("%s: %.200s", shell, script)
		}
	}

	if offered := testpeer.Run(t, "rondo", "__complete", "pub"); !strings.HasPrefix(offered, "publish\t") {
		t.Errorf("offered %q", offered)
	}
}
