package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func TestSeriesAndReportsSelectAFileThatRRDtoolWrote(t *testing.T) {
	makeOctober(t)

	script := `web.describe("port.rrd", { tags = { customer = "=acme", state = "ZH" } })`
	if err := os.WriteFile("tags.lua", []byte(script), 0o644); err != nil {
		t.Fatal(err)
	}

	testpeer.Run(t, "rondo", "run", "--data", ".", "tags.lua")

	for words, want := range map[string]string{
		`series --rebuild`:                           `customer="=acme", state="ZH"`,
		`series --where {state="ZH"} --format json`:  `"tags":{"customer":"=acme","file":"port.rrd","state":"ZH"}`,
		`series --format csv`:                        "sources,customer,tag:state\nport.rrd,port,",
		`series --where {customer!=""} --format csv`: ",rx,'=acme,ZH",
		`series --where {stat="ZH"}`:                 `did you mean "state"`,
		`series --where {state="BE"} --format json`:  `"series":[]`,
		`series --where=`:                            `expected "{"`,
		`series --format jsno`:                       `did you mean "json"`,
		`report port.rrd --where {}`:                 "not both",
		`report --where {state="BE"}`:                "matches nothing",
		`report --where {state="ZH"} --period 2026-10 --tz UTC --format samples`: testpeer.Run(t, "rondo",
			strings.Fields("report port.rrd --period 2026-10 --tz UTC --format samples")...),
	} {
		out, _ := exec.Command(testpeer.Need(t, "rondo"), append(strings.Fields(words), "--data", ".")...).CombinedOutput()
		if !strings.Contains(string(out), want) {
			t.Errorf("rondo %s\nprinted %.500s\nwant %.500s", words, out, want)
		}
	}
}
