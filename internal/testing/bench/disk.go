package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// disk measures the bytes that a sample makes the system write, when rondo holds
// samples for half an hour and RRDtool writes each at once.
func (b *bench) disk() {
	b.diskAtStep(fiveMinutes, "5m")
	b.diskAtStep(time.Minute, "1m")
}

// diskAtStep runs two hours of polls without waiting between them. Two things
// stand in for the passing of time: a sync for the half minute after which the
// system writes what has changed, and FLUSHALL for the end of each half hour.
func (b *bench) diskAtStep(step time.Duration, stepLabel string) {
	const (
		files      = 500
		span       = 2 * time.Hour
		flushEvery = 30 * time.Minute
	)

	b.writeCopiesForBoth(b.emptyTrafficDatabase(step), fileNames(files)...)

	daemon := b.startRondo("[store]\nflush = '30m'", "")
	defer daemon.stop()

	ports := newPorts(files, step)
	samples := 0
	var ourBytes, theirBytes float64

	for elapsed := step; elapsed <= span; elapsed += step {
		commands := sweepCommands("update", ports)
		samples += files

		ourBytes += b.bytesWrittenBy(func() {
			daemon.sendBatch(commands)
			if elapsed%flushEvery == 0 {
				daemon.flush(samples)
			}
		})

		theirBytes += b.bytesWrittenBy(func() { b.runPipe(theirs, commands) })
	}

	printLine(singleRound(ourBytes/float64(samples), theirBytes/float64(samples)), tableLine{
		work:   "Written a sample, `flush = \"30m\"`, step " + stepLabel,
		peer:   "rrdtool",
		format: formatBytes,
		target: 5,
	})

	b.checkSameData(fileNames(files)...)
}

// bytesWrittenBy returns the bytes that reach the disk during some work. They
// include the file system's own, and those of any other program that writes meanwhile.
func (b *bench) bytesWrittenBy(work func()) float64 {
	before := b.bytesWrittenSoFar()
	work()

	return b.bytesWrittenSoFar() - before
}

// bytesWrittenSoFar syncs, and then reads Linux's count for the block device that
// holds the working folder.
func (b *bench) bytesWrittenSoFar() float64 {
	const (
		sectorsWrittenField = 6
		sectorSize          = 512 // in this count, whatever the disk's own is
	)

	syscall.Sync()

	var status unix.Stat_t
	check(unix.Stat(b.dir, &status))
	device := uint64(status.Dev) //nolint:unconvert // the type differs between systems

	text, err := os.ReadFile(fmt.Sprintf("/sys/dev/block/%d:%d/stat", unix.Major(device), unix.Minor(device)))
	if err != nil {
		failf("%s is not on a block device; choose another folder with -dir", b.dir)
	}

	fields := strings.Fields(string(text))
	sectors := must(strconv.ParseFloat(fields[sectorsWrittenField], 64))

	return sectors * sectorSize
}
