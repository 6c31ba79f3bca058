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

func (b *bench) disk() {
	b.diskAt(fiveMinutes, "5m")
	b.diskAt(time.Minute, "1m")
}

// diskAt runs two hours of polls without waiting for them.
// A sync stands in for the half minute after which the system writes what has
// changed, and FLUSHALL for the end of each half hour.
func (b *bench) diskAt(step time.Duration, label string) {
	const files, span, flush = 500, 2 * time.Hour, 30 * time.Minute

	b.provideBoth(b.blank(usual(step), time.Unix(epoch, 0)), fileNames(files)...)
	daemon := b.serve("[store]\nflush = '30m'", "")
	defer daemon.stop()

	ports := newPorts(files, step)
	var we, they float64
	for now := step; now <= span; now += step {
		commands := sweep("update", ports)
		we += b.written(func() {
			daemon.batch(commands)
			if now%flush == 0 {
				daemon.flush(files * int(ports[0].count))
			}
		})

		they += b.written(func() { b.time(theirs, commands, "-") })
	}

	samples := float64(files * ports[0].count)
	figures{{we / samples}, {they / samples}}.print("Written a sample, `flush = \"30m\"`, step "+label, "rrdtool", inBytes, 5)
	b.sameData(fileNames(files)...)
}

// written returns the bytes that reach the disk because of work, with the file
// system's own, and with those of any other program that writes meanwhile.
func (b *bench) written(work func()) float64 {
	before := b.diskCounter()
	work()
	return b.diskCounter() - before
}

func (b *bench) diskCounter() float64 {
	const sectorsWritten, sectorSize = 6, 512

	syscall.Sync()
	var status unix.Stat_t
	check(unix.Stat(b.dir, &status))
	device := uint64(status.Dev) //nolint:unconvert // the type differs between systems

	text, err := os.ReadFile(fmt.Sprintf("/sys/dev/block/%d:%d/stat", unix.Major(device), unix.Minor(device)))
	if err != nil {
		failf("%s is not on a block device; choose another folder with -dir", b.dir)
	}

	return sectorSize * must(strconv.ParseFloat(strings.Fields(string(text))[sectorsWritten], 64))
}
