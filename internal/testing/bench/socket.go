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

// server is a daemon with a connection to its rrdcached socket.
type server struct {
	*process
	conn    net.Conn
	replies *bufio.Reader
}

const socketName = "rrdcached.sock"

// serve starts rondo's daemon with its socket on, and otherwise the given settings.
func (b *bench) serve(settings, script string) *server {
	b.write(ours, "poll.lua", []byte(script))
	b.write(ours, "rondo.toml", fmt.Appendf(nil, "scripts = ['poll.lua']\n[rrdcached]\nlisten = 'unix:%s'\n%s\n", socketName, settings))
	return b.connect(ours, b.start(ours, b.rondo, "serve", "--listen", "127.0.0.1:0"))
}

func (b *bench) connect(s side, p *process) *server {
	d := &server{process: p}
	p.await("its socket", func() bool {
		d.conn, _ = net.Dial("unix", b.path(s, socketName))
		return d.conn != nil
	})

	d.replies = bufio.NewReader(d.conn)

	return d
}

func (d *server) stop() {
	d.conn.Close()
	d.process.stop()
}

// ask returns the lines that follow the status line.
func (d *server) ask(request []byte) (lines string) {
	must(d.conn.Write(request))
	status := must(d.replies.ReadString('\n'))
	word, _, _ := strings.Cut(status, " ")

	count, err := strconv.Atoi(word)
	if err != nil || count < 0 {
		failf("%s answered %.60q with %q", d.Path, request, status)
	}

	for range count {
		lines += must(d.replies.ReadString('\n'))
	}

	return lines
}

func (d *server) stat(name string) int { return int(numberAfter(d.ask([]byte("STATS\n")), name+":")) }

func (d *server) oneByOne(commands []byte) {
	for line := range bytes.Lines(commands) {
		d.ask(line)
	}
}

func (d *server) batch(commands []byte) {
	d.ask([]byte("BATCH\n"))
	must(d.conn.Write(commands))

	if refused := d.ask([]byte(".\n")); refused != "" {
		failf("%s refused part of a batch: %.300s", d.Path, refused)
	}
}

// flush returns once so many samples are in their files. The original's FLUSHALL only starts that.
func (d *server) flush(samples int) {
	d.ask([]byte("FLUSHALL\n"))

	for began := time.Now(); d.stat("DataSetsWritten") < samples; time.Sleep(time.Millisecond) {
		if time.Since(began) > time.Minute {
			failf("%s has not written its %d samples after a minute", d.Path, samples)
		}
	}
}

// socket follows a poller that sends one sample for each file, and then rests
// until the files are written. Both daemons have their default settings, under
// which the original writes a file as often as a five-minute poller updates it.
func (b *bench) socket() {
	const files, sweeps = 5000, 3

	b.provideBoth(b.blank(usual(fiveMinutes), time.Unix(epoch, 0)), fileNames(files)...)
	var daemons [len(sides)]*server
	daemons[ours] = b.serve("", "")
	defer daemons[ours].stop()

	dir := b.folder(theirs)
	daemons[theirs] = b.connect(theirs, b.start(theirs, peer("rrdcached"),
		"-g", "-l", "unix:"+b.path(theirs, socketName), "-p", b.path(theirs, "pid"), "-b", dir, "-B", "-j", dir))

	defer daemons[theirs].stop()

	ports := [...][]port{newPorts(files, fiveMinutes), newPorts(files, fiveMinutes)}
	turn := func(s side, send func(*server, []byte)) (sending, flushing cost) {
		d, commands := daemons[s], sweep("UPDATE", ports[s])
		return d.during(func() { send(d, commands) }), d.during(func() { d.flush(files * int(ports[s][0].count)) })
	}

	measure := func(how string, send func(*server, []byte)) {
		var acknowledged, stored figures
		alternate(b.rounds, func(s side, _ int) {
			var first, both cost
			for range sweeps {
				sending, flushing := turn(s, send)
				first.add(sending)
				both.add(sending)
				both.add(flushing)
			}

			acknowledged.add(s, b.seconds(first)/(files*sweeps))
			stored.add(s, b.seconds(both)/(files*sweeps))
		})

		acknowledged.print("Socket, "+how+": an update acknowledged", "rrdcached", inSeconds, 1)
		stored.print("The same, until it is in its file", "rrdcached", inSeconds, 1)
	}

	for _, s := range sides {
		turn(s, (*server).batch) // each daemon gets to know the files
	}

	pings := bytes.Repeat([]byte("PING\n"), files)
	b.race(files, func(s side, _ int) cost { return daemons[s].during(func() { daemons[s].oneByOne(pings) }) }).
		print("Socket: a PING, which does no work", "rrdcached", inSeconds, 0)

	measure("one by one", (*server).oneByOne)
	measure("BATCH", (*server).batch)
	b.sameData(fileNames(files)...)
}
