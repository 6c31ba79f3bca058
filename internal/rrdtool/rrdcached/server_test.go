package rrdcached

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/wire"
)

const definitions = " -b 1000000000 -s 10 DS:x:GAUGE:20:U:U DS:y:GAUGE:20:U:U RRA:AVERAGE:0.5:1:5"

// serve starts a server on a folder whose path is too long for a socket's address.
func serve(t *testing.T, server *Server) wire.Address {
	server.Data = filepath.Join(t.TempDir(), strings.Repeat("deep", 30))
	files, err := journal.Open(server.Data, journal.Options{Flush: time.Hour})
	if err != nil {
		t.Fatal(err)
	}

	server.Store = files
	server.Journal = files
	server.Now = time.Now
	server.Log = slog.New(slog.DiscardHandler)
	address := wire.Address{Network: "unix", Place: filepath.Join(server.Data, "s.sock")}

	listener, err := wire.Listen(address, 0o600, -1)
	if err != nil {
		t.Fatal(err)
	}

	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- server.Serve(ctx, listener) }()

	t.Cleanup(func() {
		stop()
		if err := errors.Join(<-done, files.Close()); err != nil {
			t.Error(err)
		}
	})

	return address
}

// talk sends all of the input, and returns all that the server says.
func talk(t *testing.T, address wire.Address, input string) string {
	conn, err := wire.Dial(t.Context(), address)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()

	go func() {
		_, _ = io.WriteString(conn, input)
		_ = conn.(*net.UnixConn).CloseWrite()
	}()

	answers, _ := io.ReadAll(conn)
	return string(answers)
}

func TestConversation(t *testing.T) {
	address := serve(t, &Server{})
	var input, want string
	for _, turn := range [][2]string{
		{"ping\r", "0 PONG"},
		{`CREATE sub/a\ b.rrd` + definitions, "0 RRD created OK"},
		{"CREATE a.rrd" + definitions, "0 RRD created OK"},
		{"UPDATE a.rrd 1000000010:1:2 1000000020.5:3:U", "0 errors, enqueued 2 value(s)."},
		{"PENDING a.rrd", "2 updates pending\n1000000010:1:2\n1000000020.5:3:U"},
		{"QUEUE", "1 in queue.\n2 a.rrd"},
		{"LAST a.rrd", "0 1000000020"},
		{"FETCH a.rrd AVERAGE 1000000000 1000000010 y", "8 Success\nFlushVersion: 1\nStart: 1000000000\nEnd: 1000000020\nStep: 10\nDSCount: 1\nDSName: y\n" +
			"1000000010: 2.00000000000000000e+00\n1000000020: -nan"},
		{"FETCHBIN a.rrd AVERAGE 1000000000 1000000001 y", "6 Success\nFlushVersion: 1\nStart: 1000000000\nEnd: 1000000010\nStep: 10\nDSCount: 1\n" +
			"DSName-y: BinaryData 1 8 LITTLE\n\x00\x00\x00\x00\x00\x00\x00\x40"},
		{"FORGET a.rrd", "0 Gone!"},
		{"LAST a.rrd", "0 1000000000"},
		{"BATCH\nUPDATE a.rrd 1000000010:1:2\nUPDATE no.rrd 1:1\nPING\nWROTE a.rrd\n.",
			"0 Go ahead.  End with dot '.' on its own line.\n2 errors\n2 No such file: no.rrd\n4 Unknown command: WROTE"},
		{"TUNE a.rrd RRA#0:+1", "0 Success"},
		{"TUNE a.rrd 5 tune --daemon unix:/x /elsewhere/a.rrd RRA#0:+1", "0 Success"},
		{"FIRST a.rrd", "0 999999950"},
		{"LIST /", "2 RRDs\na.rrd\nsub"},
		{"LIST RECURSIVE /", "2 RRDs\na.rrd\nsub/a b.rrd"},
		{"UPDATE a.rrd", "-1 Usage: UPDATE <filename> <values> [<values> ...]"},
		{"HELP flush", "1 Command overview\nFLUSH <filename>"},
	} {
		input = input + turn[0] + "\n"
		want = want + turn[1] + "\n"
	}

	if got := talk(t, address, input+"QUIT\nPING\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}

	// Half of a number would be a wrong number.
	if got := talk(t, address, "UPDATE a.rrd 1000000020:1:12") + talk(t, address, "LAST a.rrd\n"); got != "0 1000000010\n" {
		t.Errorf("after a line without its end: %s", got)
	}
}

func TestNothingOutsideTheDataFolderIsReached(t *testing.T) {
	server := &Server{}
	address := serve(t, server)
	outside := t.TempDir()
	talk(t, address, "CREATE a.rrd"+definitions+"\n")
	content, err := os.ReadFile(filepath.Join(server.Data, "a.rrd"))
	secret := filepath.Join(outside, "other.rrd")
	if err := errors.Join(err, os.WriteFile(secret, content, 0o644), os.Symlink(outside, server.Data+"/out"),
		os.Symlink(secret, server.Data+"/link.rrd"), os.Symlink(outside+"/new.rrd", server.Data+"/dangling.rrd"),
		os.Symlink(".rondo", server.Data+"/own"), os.Symlink("a.rrd", server.Data+"/alias.rrd")); err != nil {
		t.Fatal(err)
	}

	relative, _ := filepath.Rel(server.Data, secret)
	for _, line := range []string{
		"INFO " + secret, "DUMP " + relative, "UPDATE link.rrd 1000000010:1:1", "FETCH out/other.rrd AVERAGE", "TUNE link.rrd DEL:x",
		"LIST /..", "LIST /out", "LIST /.rondo", "LIST /own/journal",
		"CREATE dangling.rrd" + definitions, "CREATE out/new/b.rrd" + definitions, "CREATE .rondo/b.rrd" + definitions,
		"CREATE poll.lua" + definitions, "CREATE b.rrd -r " + secret + definitions, "CREATE b.rrd -t link.rrd",
	} {
		if got := talk(t, address, line+"\n"); !strings.HasPrefix(got, "-1 ") || !strings.Contains(got, "Permission denied") {
			t.Errorf("%s: %s", line, got)
		}
	}

	for _, line := range []string{"CREATE b.rrd --source=" + secret + definitions, "DUMP a.rrd " + outside + "/a.xml", "TUNE a.rrd -D unix:x", "LIST /o*/*"} {
		if got := talk(t, address, line+"\n"); !strings.HasPrefix(got, "-1 ") {
			t.Errorf("%s: %s", line, got)
		}
	}

	if entries, _ := os.ReadDir(outside); len(entries) != 1 || talk(t, address, "LAST alias.rrd\n") != "0 1000000000\n" {
		t.Errorf("outside there is %v, or a link inside does not work", entries)
	}
}

func TestLimits(t *testing.T) {
	address := serve(t, &Server{Commands: []string{"PING", "BATCH"}, MaxConnections: 1})
	conn, err := wire.Dial(t.Context(), address)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()

	answers := bufio.NewReader(conn)
	for _, turn := range [][2]string{
		{"FLUSHALL", "-1 Permission denied: FLUSHALL is not in rrdcached.commands"},
		{"BATCH", "0 Go ahead"}, {"STATS\n.", "1 errors"}, {"PING", "1 Permission denied"}, {"", "0 PONG"},
	} {
		fmt.Fprintln(conn, turn[0])
		if got, _ := answers.ReadString('\n'); !strings.HasPrefix(got, turn[1]) {
			t.Errorf("%s: %s", turn[0], got)
		}
	}

	if _, err := (&wire.Client{Address: address}).Ask(t.Context(), nil, "PING"); err == nil || !strings.Contains(err.Error(), "Too many connections") {
		t.Errorf("a second client is told %v", err)
	}

	if got := talk(t, serve(t, &Server{}), strings.Repeat("x", 2*wire.MaxLine)+"\nPING\n"); got != "-1 "+wire.ErrLongLine.Error()+"\n" {
		t.Errorf("a long line gets %q", got)
	}
}

func TestOnlyListedNetworksMayConnect(t *testing.T) {
	server := &Server{Networks: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}}
	for address, want := range map[string]bool{"127.0.0.1": true, "::1": true, "192.0.2.7": true, "::ffff:192.0.2.7": true, "198.51.100.1": false} {
		if got := server.allows(&net.TCPAddr{IP: net.ParseIP(address)}); got != want {
			t.Errorf("%s: %v", address, got)
		}
	}
}

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{
		"unix:a.sock": "unix:a.sock", "/run/a.sock": "unix:/run/a.sock", "host": "host:42217", "[::1]": "[::1]:42217", "[::1]:9": "[::1]:9",
		":9": ":9", "unix:": "", "host:port": "", "run/a.sock": "",
	} {
		if got, err := wire.ParseAddress(text); got.String() != want || (err != nil) != (want == "") {
			t.Errorf("%q is %v, %v", text, got, err)
		}
	}
}

func FuzzFields(f *testing.F) {
	f.Add(`update a\ b\\c.rrd  1:2 \`)

	f.Fuzz(func(t *testing.T, line string) {
		words := wire.SplitFields(nil, line)
		if joined, err := wire.JoinFields(words); err == nil && !slices.Equal(wire.SplitFields(nil, joined), words) {
			t.Errorf("%q gives %q, which is sent as %q", line, words, joined)
		}
	})
}
