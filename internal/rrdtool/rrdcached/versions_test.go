package rrdcached

import (
	"bufio"
	"errors"
	"io"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/wire"
	"github.com/rondo-rrd/rondo/rrd"
)

// The lines in this file are those of RRDtool 1.9 and of rondo's first release.

// commandLine runs commands on the files of a folder, as the program does.
func commandLine(t *testing.T, folder string) func(line string) (string, error) {
	files := store.NewDir(folder, rrd.Options{})
	daemons := &Daemons{Files: files}
	t.Cleanup(func() { daemons.Close() })

	return func(line string) (string, error) {
		var text strings.Builder
		out := bufio.NewWriter(&text)
		env := &command.Env{Store: files, Connect: daemons.Connect, Now: time.Now, Stdout: out}

		result, err := command.Run(t.Context(), env, strings.Fields(line))
		if result != nil {
			result.Print(out)
		}

		out.Flush()

		return text.String(), err
	}
}

// standIn is a daemon that answers from a table, and says "0 Success" to anything else.
type standIn struct {
	address string

	mu       sync.Mutex
	requests []string // but for FLUSH
}

func newStandIn(t *testing.T, answers map[string]string) *standIn {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() { listener.Close() })

	s := &standIn{address: listener.Addr().String()}

	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}

			s.answer(conn, answers)
		}
	}()

	return s
}

func (s *standIn) answer(conn net.Conn, answers map[string]string) {
	defer conn.Close()

	for lines := bufio.NewScanner(conn); lines.Scan(); {
		request := lines.Text()
		if !strings.HasPrefix(request, "FLUSH") {
			s.mu.Lock()
			s.requests = append(s.requests, request)
			s.mu.Unlock()
		}

		answer, listed := answers[request]
		if !listed {
			answer = "0 Success\n"
		}

		_, _ = io.WriteString(conn, answer)

		if strings.HasPrefix(answer, "<") {
			return
		}
	}
}

func TestTheClientSpeaksToEachKindOfDaemon(t *testing.T) {
	const xml = "<!-- Round Robin Database Dump -->\n<rrd>\n</rrd>\n"

	for name, c := range map[string]struct {
		command  string
		answers  map[string]string
		requests []string
		output   string
		failure  string
	}{
		"tune": {
			command:  "tune a.rrd DEL:y -hx:55",
			requests: []string{"TUNE a.rrd 5 tune --heartbeat x:55 a.rrd DEL:y"},
		},
		"tune of a name with colons in rondo's first release": {
			command: "tune fe80::1.rrd DEL:y",
			answers: map[string]string{
				"TUNE fe80::1.rrd 3 tune fe80::1.rrd DEL:y": "-1 ./fe80::1.rrd: unparsable argument: fe80::1.rrd; " +
					"expected DEL:, DS:, DELRRA:, RRA: or RRA#\n",
			},
			requests: []string{"TUNE fe80::1.rrd 3 tune fe80::1.rrd DEL:y", "TUNE fe80::1.rrd DEL:y"},
		},
		"a refused tune is never sent without its count": {
			command:  "tune fe80::1.rrd DEL:y",
			answers:  map[string]string{"TUNE fe80::1.rrd 3 tune fe80::1.rrd DEL:y": "-1 opening 'fe80::1.rrd': failed\n"},
			requests: []string{"TUNE fe80::1.rrd 3 tune fe80::1.rrd DEL:y"},
			failure:  "failed",
		},
		"dump in rrdcached 1.9": {
			command:  "dump a.rrd -n",
			answers:  map[string]string{"DUMP a.rrd none": xml},
			requests: []string{"DUMP a.rrd none"},
			output:   xml,
		},
		"a dump that is cut short": {
			command:  "dump a.rrd",
			answers:  map[string]string{"DUMP a.rrd dtd": "<rrd>\n"},
			requests: []string{"DUMP a.rrd dtd"},
			output:   "<rrd>\n",
			failure:  "the dump ends before </rrd>",
		},
		"dump in rondo's first release": {
			command: "dump a.rrd",
			answers: map[string]string{
				"DUMP a.rrd dtd":    "-1 Usage: DUMP <filename> [-h none|xsd|dtd]\n",
				"DUMP a.rrd -h dtd": "3 lines of XML follow\n" + xml,
			},
			requests: []string{"DUMP a.rrd dtd", "DUMP a.rrd -h dtd"},
			output:   xml,
		},
	} {
		t.Run(name, func(t *testing.T) {
			daemon := newStandIn(t, c.answers)
			output, err := commandLine(t, t.TempDir())(c.command + " --daemon " + daemon.address)

			if (err != nil) != (c.failure != "") || (err != nil && !strings.Contains(err.Error(), c.failure)) {
				t.Errorf("got the error %v, want %q", err, c.failure)
			}

			daemon.mu.Lock()
			defer daemon.mu.Unlock()

			if output != c.output || !slices.Equal(daemon.requests, c.requests) {
				t.Errorf("sent %q and printed %q", daemon.requests, output)
			}
		})
	}
}

func TestTheServerDumpsForEachKindOfClient(t *testing.T) {
	server := &Server{}
	address := serve(t, server)
	talk(t, address, "CREATE a.rrd"+definitions+"\n")

	xml, err := commandLine(t, server.Data)("dump a.rrd -h xsd")
	if err != nil {
		t.Fatal(err)
	}

	// PING is answered only where the connection stays open.
	for request, want := range map[string]string{
		"dump a.rrd xsd":    xml,
		"DUMP a.rrd -h xsd": "65 lines of XML follow\n" + xml + "0 PONG\n",
		"dump a.rrd html":   "-1 unknown header 'html'; choose from none, xsd, dtd\n",
	} {
		if got := talk(t, address, request+"\nPING\n"); got != want {
			t.Errorf("%s: got\n%s", request, got)
		}
	}
}

func TestTheServerTunesForEachKindOfClient(t *testing.T) {
	address := serve(t, &Server{})

	for _, changes := range []string{
		"--heartbeat x:55 DEL:y", // rondo's first release
		"5 tune --heartbeat x:55 a.rrd DEL:y",
		"4 tune -hx:55 a.rrd DEL:y",
		"5 tune a.rrd -Dunix:/x DEL:y --heart=x:55",
		"6 tune -h x:55 -- fe80::1/a.rrd DEL:y",
		"4 tune -h x:55 DEL:y",
	} {
		got := talk(t, address, "CREATE a.rrd"+definitions+"\nTUNE a.rrd "+changes+"\nINFO a.rrd\n")
		if !strings.Contains(got, "ds[x].minimal_heartbeat 1 55\n") || strings.Contains(got, "ds[y]") {
			t.Errorf("%s: %.300s", changes, got)
		}
	}
}

func TestAMissingFileHasThePhraseThatClientsLookFor(t *testing.T) {
	address := serve(t, &Server{})

	const phrase = "/sw1/new.rrd': No such file or directory\n"

	for request, want := range map[string]string{
		"LAST sw1/new.rrd":             phrase,
		"FIRST sw1/new.rrd 0":          phrase,
		"INFO sw1/new.rrd":             phrase,
		"FETCH sw1/new.rrd AVERAGE":    phrase,
		"FETCHBIN sw1/new.rrd AVERAGE": phrase,
		"DUMP sw1/new.rrd dtd":         phrase,
		"TUNE sw1/new.rrd -h x:5":      phrase,
		"LIST /sw1/new.rrd":            phrase,
		"UPDATE sw1/new.rrd 1:1":       "No such file: sw1/new.rrd\n",
		"FLUSH sw1/new.rrd":            "No such file: sw1/new.rrd\n",

		"CREATE a.rrd -r old.rrd" + definitions: "error checking for source RRD",
	} {
		if got := talk(t, address, request+"\n"); !strings.HasPrefix(got, "-1 ") || !strings.Contains(got, want) {
			t.Errorf("%s: %s", request, got)
		}
	}
}

func TestReadsFallBackToTheFileWhenTheDaemonIsDown(t *testing.T) {
	folder := t.TempDir()
	run := commandLine(t, folder)
	down := " --daemon unix:" + filepath.Join(folder, "down.sock")

	for _, line := range []string{"create a.rrd" + definitions, "update a.rrd 1000000010:1:2"} {
		if _, err := run(line); err != nil {
			t.Fatal(err)
		}
	}

	const period = " -s 1000000000 -e 1000000010"

	for _, line := range []string{
		"dump a.rrd", "first a.rrd", "info a.rrd", "last a.rrd", "lastupdate a.rrd",
		"fetch a.rrd AVERAGE" + period,
		"xport DEF:x=a.rrd:x:AVERAGE XPORT:x" + period,
		"graph a.png DEF:x=a.rrd:x:AVERAGE PRINT:x:MAX:%lf" + period,
	} {
		want, _ := run(line)
		if got, err := run(line + down); got != want || want == "" || !errors.Is(err, wire.ErrUnreachable) {
			t.Errorf("%s: %v, and the output\n%s", line, err, got)
		}
	}

	before, _ := run("dump a.rrd")

	for _, line := range []string{"update a.rrd 1000000020:1:2", "tune a.rrd DEL:x", "create a.rrd" + definitions, "last no.rrd"} {
		if _, err := run(line + down); !errors.Is(err, wire.ErrUnreachable) {
			t.Errorf("%s: %v", line, err)
		}
	}

	if after, _ := run("dump a.rrd"); after != before {
		t.Error("the file was written behind the daemon")
	}
}
