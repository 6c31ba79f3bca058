package main

import "bytes"

const (
	socketFiles  = 5000
	socketSweeps = 3 // in each round
)

// sendFunc is a way to send updates: (*server).sendOneByOne or (*server).sendBatch.
type sendFunc func(daemon *server, commands []byte)

// socketClient feeds one daemon with the traffic of its own ports.
type socketClient struct {
	daemon *server
	ports  []*traffic
}

// socket acts as a poller that sends one sample for each file, and then rests
// until the files are written. Both daemons have their default settings, under
// which rrdcached writes a file as often as a five-minute poller updates it.
func (b *bench) socket() {
	b.writeCopiesForBoth(b.emptyTrafficDatabase(fiveMinutes), fileNames(socketFiles)...)

	rondo := b.startRondo("", "")
	defer rondo.stop()

	rrdcached := b.startRRDCached()
	defer rrdcached.stop()

	clients := [len(sides)]socketClient{
		ours:   {daemon: rondo, ports: newPorts(socketFiles, fiveMinutes)},
		theirs: {daemon: rrdcached, ports: newPorts(socketFiles, fiveMinutes)},
	}

	// A first sweep, which is not measured, lets each daemon get to know the files.
	for _, client := range clients {
		client.sweep((*server).sendBatch)
	}

	pings := bytes.Repeat([]byte("PING\n"), socketFiles)
	pinged := b.timeBoth(socketFiles, func(s side) cost {
		daemon := clients[s].daemon
		return daemon.costOf(func() { daemon.sendOneByOne(pings) })
	})
	printLine(pinged, tableLine{work: "Socket: a PING, which does no work", peer: "rrdcached", format: formatSeconds})

	b.measureSocketUpdates(clients, "one by one", (*server).sendOneByOne)
	b.measureSocketUpdates(clients, "BATCH", (*server).sendBatch)
	b.checkSameData(fileNames(socketFiles)...)
}

// measureSocketUpdates prints the time until an update is acknowledged, and the
// time until it is in its file.
func (b *bench) measureSocketUpdates(clients [len(sides)]socketClient, label string, send sendFunc) {
	const updates = socketFiles * socketSweeps

	var acknowledged, stored figures
	alternate(b.rounds, func(s side) {
		var untilAcknowledged, untilStored cost
		for range socketSweeps {
			sending, flushing := clients[s].sweep(send)
			untilAcknowledged.add(sending)
			untilStored.add(sending)
			untilStored.add(flushing)
		}

		acknowledged.add(s, b.seconds(untilAcknowledged)/updates)
		stored.add(s, b.seconds(untilStored)/updates)
	})

	line := tableLine{peer: "rrdcached", format: formatSeconds, target: 1}

	line.work = "Socket, " + label + ": an update acknowledged"
	printLine(acknowledged, line)

	line.work = "The same, until it is in its file"
	printLine(stored, line)
}

// sweep sends one sample for each file, and then has the daemon write them all.
func (c socketClient) sweep(send sendFunc) (sending, flushing cost) {
	commands := sweepCommands("UPDATE", c.ports)
	samplesSoFar := len(c.ports) * int(c.ports[0].samples)

	sending = c.daemon.costOf(func() { send(c.daemon, commands) })
	flushing = c.daemon.costOf(func() { c.daemon.flush(samplesSoFar) })

	return sending, flushing
}
