package catalog

import (
	"encoding/json"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// releasedDescription returns what the first release saved for a call of
// web.describe that sets every option.
func releasedDescription(t *testing.T) (text string, loaded Description) {
	t.Helper()

	content, err := os.ReadFile("testdata/description-v1.json")
	check(t, err)

	saved := state.Memory()
	check(t, saved.Set("page/ups/load.rrd", json.RawMessage(content)))

	all, err := loadAll[Description](saved, descriptionPrefix, descriptionVersion)
	check(t, err)

	return strings.TrimSpace(string(content)), all["ups/load.rrd"]
}

func check(t *testing.T, err error) {
	t.Helper()

	if err != nil {
		t.Fatal(err)
	}
}

func TestADescriptionOfVersion1MeansTheSame(t *testing.T) {
	_, got := releasedDescription(t)

	want := Description{
		Version:  1,
		Script:   "d.lua",
		Title:    "UPS load",
		Note:     "Room 2",
		Unit:     "W",
		Factor:   3000,
		Capacity: 2,
		Labels:   map[string]string{"share": "Output"},
		Graph:    got.Graph, // compared below
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}

	wantChart := graph.Chart{
		Unit: "kW",
		Series: []graph.Series{
			{
				Value:    "share * 3",
				Label:    "Drawn",
				File:     "ups/load.rrd",
				CF:       rrd.Last,
				Style:    graph.Area,
				Color:    "#112233",
				Width:    2.5,
				Dashed:   true,
				Mirror:   true,
				Peaks:    true,
				Forecast: true,
			},
			{RPN: "other,3,*"},
		},
		Inputs: map[string]graph.Input{"other": {File: "ups/other.rrd", Source: "share", CF: rrd.Max}},
		Rules: []graph.Rule{
			{Value: 5, Label: "Fuse", Color: "#ff0000"},
			{Time: time.Unix(1_800_000_000, 0).UTC(), Label: "Move"},
		},
		Min:      rrd.LimitAt(0),
		Max:      rrd.LimitAt(9),
		Log:      true,
		Binary:   true,
		Smooth:   true,
		Forecast: true,
	}
	if chart := got.Graph.Chart(); !reflect.DeepEqual(chart, wantChart) {
		t.Errorf("got %+v\nwant %+v", chart, wantChart)
	}
}

func TestADescriptionIsWrittenAsVersion1WroteIt(t *testing.T) {
	released, description := releasedDescription(t)
	description.Graph = GraphOf(description.Graph.Chart())

	got, err := json.Marshal(description)
	check(t, err)

	// The release also wrote this key, whose value was always null.
	want := strings.ReplaceAll(released, `"Data":null,`, "")
	if string(got) != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func TestADescriptionOfALaterVersionIsRefused(t *testing.T) {
	saved := state.Memory()
	check(t, saved.Set("page/a.rrd", Description{Version: descriptionVersion + 1}))

	_, err := New(Options{State: saved}).Index(t.Context())
	if err == nil || !strings.Contains(err.Error(), "later version") {
		t.Errorf("got %v", err)
	}
}
