package cluster

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// The expected bytes were written by the first release. Nodes of different releases
// share a cluster, and a stream keeps its messages for days, so they must not change.
func TestTheFormatsAreThoseOfTheRelease(t *testing.T) {
	named := update{previous: at(10).UnixMicro(), Batch: batchOf(20, "5", "U")}
	named.Sources = []string{"s0", "s1"}
	samples := record{kind: kindUpdate, name: "a.rrd", body: named.encode()}

	def := definitionOf(schemaOf(rrd.Counter), timeZero)
	def.ID = "i"
	def.Dump = compress([]byte("x"))
	def.RangeCheck = true
	def.Words = []string{"w"}
	def.Fingerprint = fingerprint(schemaOf(rrd.Counter))

	beat := heartbeat{
		Version: 1, Instance: "r", Started: 2, Time: 3,
		Polls: true, Stores: true, Site: "z", Scripts: "d",
		Left: true, Rejoined: 4, Dead: map[string]uint64{"n": 5},
		Spooled: 6, Failing: 7, Lag: 8, Problem: "p",
		Position: position{Version: 1, cursor: cursor{Stream: "s", Seq: 2, Time: 3}, Records: 4, Seeded: true, Missed: 5},
	}

	request := readRequest{
		Version: 1, Verb: verbFetch, Name: "a", Seq: 2, Wait: 3,
		ID: "i", Patterns: []string{"*"}, Recursive: true, Prologue: 4, Zone: "UTC",
		CF: rrd.Max, From: 5, To: 6, Resolution: 7, Archive: 8, Overshoot: true,
	}

	series := &rrd.Series{Start: timeZero, Step: time.Second, LastUpdate: at(1), Names: []string{"a"}, Values: []float64{1}}

	tests := map[string]struct {
		got  []byte
		want string
	}{
		"a message of the stream": {
			got:  encodeMessage("p", [][]byte{samples.encode()}),
			want: "\x01\x01p$U\x05a.rrd\x80\xad\xdb\xc5\xc1\xc4\x82\x03\x01\x02\x02s0\x02s1\x80\xda\xbd\xca\xc1\xc4\x82\x03\x02\x015\x01U",
		},
		"an update without names": {
			got:  update{Batch: batchOf(20, "5")}.encode(),
			want: "\x00\x00\x80\xda\xbd\xca\xc1\xc4\x82\x03\x01\x015",
		},
		"a definition": {
			got: toJSON(def),
			want: `{"id":"i","start":1700000000000000,"step":10000000000,` +
				`"sources":[{"name":"s0","type":"COUNTER","heartbeat":3600000000000,"min":"U","max":"U"}],` +
				`"archives":[{"CF":"AVERAGE","Rows":200,"Steps":0,"XFF":0.5,"Link":0,"Alpha":0,"Beta":0,"Period":0,` +
				`"Gamma":0,"Smoothing":null,"Window":0,"Threshold":0,"DeltaPos":0,"DeltaNeg":0}],` +
				`"dump":"AHg=","range_check":true,"words":["w"],"shape":"dfec527030909d91174b4ab42fc928af"}`,
		},
		"a heartbeat": {
			got: toJSON(beat),
			want: `{"version":1,"run":"r","started":2,"time":3,"polls":true,"stores":true,"site":"z","scripts":"d",` +
				`"left":true,"back":4,"dead":{"n":5},"spooled":6,"failing":7,` +
				`"position":{"version":1,"stream":"s","seq":2,"time":3,"records":4,"seeded":true,"missed":5},` +
				`"behind":8,"problem":"p"}`,
		},
		"a job list": {
			got:  jobList{lastStop: 7, flags: map[jobID]byte{jobIDOf("j"): jobOffered | jobHeld}}.encode(),
			want: "\x01\x07\x18\x9f\x40\x03\x4b\xe7\xa1\x99\x03",
		},
		"the score of a node for a job": {
			got:  fmt.Appendf(nil, "%x", mixBits(hashOf("n")^hashOf("j"))),
			want: "c5105e116f86867f",
		},
		"a claim": {
			got:  toJSON(claim{Version: 1, Job: "j", Due: 2, Node: "n", Instance: "r", Unfinished: true, IsPoll: true}),
			want: `{"version":1,"job":"j","due":2,"node":"n","run":"r","open":true,"polls":true}`,
		},
		"the keys of the state bucket": {
			got:  []byte(claimKey("j") + " " + stateKey("j")),
			want: "run.189f40034be7a199f1fa9891668ee3ab state.189f40034be7a199f1fa9891668ee3ab",
		},
		"a change of state": {
			got:  stateChange{Version: 1, Key: "k", Timestamp: 2, Value: json.RawMessage(`"v"`)}.encode(),
			want: "\x00" + `{"version":1,"key":"k","stamp":2,"value":"v"}`,
		},
		"a read request": {
			got: toJSON(request),
			want: `{"version":1,"verb":"fetch","name":"a","seq":2,"wait":3,"id":"i","patterns":["*"],"recursive":true,` +
				`"prologue":4,"zone":"UTC","cf":"MAX","from":5,"to":6,"resolution":7,"archive":8,"overshoot":true}`,
		},
		"a series": {
			got:  encodeSeries(series),
			want: "\x80\x80\xf9\xc0\xc1\xc4\x82\x03\xc0\x84=\xc0\x84\xb6\xc1\xc1\xc4\x82\x03\x01\x01a\x00\x00\x00\x00\x00\x00\xf0?",
		},
		"an error": {
			got:  encodeError(fs.ErrExist),
			want: "\x02file already exists",
		},
		"a segment of the spool": {
			got:  segmentWith(t, record{kind: kindUpdate, name: "a", body: []byte("12")}),
			want: "RONDOSP1\x10\x00\x00\x00\x00\x00\x00\x00\x05\x00\x00\x00\xe6'\xf2\xc9U\x01a12",
		},
	}

	for name, test := range tests {
		if string(test.got) != test.want {
			t.Errorf("%s:\n got %q\nwant %q", name, test.got, test.want)
		}
	}
}

func segmentWith(t *testing.T, rec record) []byte {
	dir := t.TempDir()
	s, _ := reopenSpool(t, dir, 1<<20)
	check(t, s.append(rec))

	content, err := os.ReadFile(s.segments[0].path)
	check(t, err)

	return content
}

func TestArchivesCountFromOneInARequest(t *testing.T) {
	query := rrd.Query{CF: rrd.Max, From: at(0), To: at(10), Resolution: time.Minute, Overshoot: true}

	queries := map[int]rrd.Query{
		0:  query,
		1:  query.WithArchive(0),
		3:  query.WithArchive(2),
		-1: query.WithArchive(-1),
	}

	for want, sent := range queries {
		request := fetchRequest("a.rrd", sent)
		if request.Archive != want || request.query() != sent {
			t.Errorf("%+v travels as the archive %d, want %d, and arrives as %+v", sent, request.Archive, want, request.query())
		}
	}
}
