package main

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"
)

const socketName = "rrdcached.sock"

// server is a running daemon, rondo or rrdcached, with a connection to its
// rrdcached socket.
type server struct {
	*process
	conn    net.Conn
	replies *bufio.Reader
}

// startRondo starts rondo's daemon with its socket on. The settings are added
// to the end of its rondo.toml.
func (b *bench) startRondo(settings, script string) *server {
	config := fmt.Sprintf("scripts = ['poll.lua']\n[rrdcached]\nlisten = 'unix:%s'\n%s\n", socketName, settings)
	b.write(ours, "rondo.toml", []byte(config))
	b.write(ours, "poll.lua", []byte(script))

	daemon := b.start(ours, b.rondo, "serve", "--listen", "127.0.0.1:0")

	return b.connect(ours, daemon)
}

// startRRDCached starts rrdcached with its journal on, since rondo always has one.
func (b *bench) startRRDCached() *server {
	dir := b.folder(theirs)

	daemon := b.start(theirs, findProgram("rrdcached"),
		"-g", // stay in the foreground
		"-l", "unix:"+b.path(theirs, socketName),
		"-p", b.path(theirs, "pid"),
		"-b", dir, // the folder of the databases
		"-B",      // allow no files outside it
		"-j", dir, // the folder of the journal
	)

	return b.connect(theirs, daemon)
}

// connect waits until a daemon listens on its socket.
func (b *bench) connect(s side, daemon *process) *server {
	var conn net.Conn
	daemon.await("its socket", func() bool {
		var err error
		conn, err = net.Dial("unix", b.path(s, socketName))

		return err == nil
	})

	return &server{process: daemon, conn: conn, replies: bufio.NewReader(conn)}
}

func (d *server) stop() {
	d.conn.Close()
	d.process.stop()
}

// request sends one command, and returns the lines that follow the status line.
// The status line starts with the number of those lines, or below zero for an error.
func (d *server) request(command []byte) string {
	must(d.conn.Write(command))

	status := must(d.replies.ReadString('\n'))
	firstWord, _, _ := strings.Cut(status, " ")

	count, err := strconv.Atoi(firstWord)
	if err != nil || count < 0 {
		failf("%s answered %.60q with %q", d.Path, command, status)
	}

	var lines strings.Builder
	for range count {
		lines.WriteString(must(d.replies.ReadString('\n')))
	}

	return lines.String()
}

// statistic returns one of the numbers that the command STATS lists.
func (d *server) statistic(name string) int {
	stats := d.request([]byte("STATS\n"))
	return int(numberAfter(stats, name+":"))
}

// sendOneByOne waits for the reply to each line before it sends the next.
func (d *server) sendOneByOne(commands []byte) {
	for line := range bytes.Lines(commands) {
		d.request(line)
	}
}

// sendBatch sends all lines at once, and waits for one reply.
func (d *server) sendBatch(commands []byte) {
	d.request([]byte("BATCH\n"))
	must(d.conn.Write(commands))

	if refused := d.request([]byte(".\n")); refused != "" {
		failf("%s refused part of a batch: %.300s", d.Path, refused)
	}
}

// flush returns once the daemon has written so many samples since it started.
// It has to count them, because rrdcached answers FLUSHALL before it is done.
func (d *server) flush(samples int) {
	d.request([]byte("FLUSHALL\n"))

	began := time.Now()
	for d.statistic("DataSetsWritten") < samples {
		if time.Since(began) > time.Minute {
			failf("%s has not written its %d samples after a minute", d.Path, samples)
		}

		time.Sleep(time.Millisecond)
	}
}
