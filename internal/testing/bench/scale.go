package main

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
)

const (
	scalePortsPerDevice = 50
	scaleKeep           = "1m:4h,30m:2d"
	scaleMemoryLimit    = 512e6 // bytes
)

// scale runs rondo alone on many ports, polled every minute:
//
//  1. The daemon starts, makes the files, and is stopped.
//  2. It starts again, and then a tenth of the devices fall silent.
//  3. An undisturbed minute is measured, then a reload and the minute after it.
//  4. A client asks for pages for some minutes.
//  5. Every healthy port's file must have the right rates and no gap.
func (b *bench) scale() {
	devices := newFleet(b.ports/scalePortsPerDevice, scalePortsPerDevice, deviceLatency, time.Now)
	defer devices.close()

	ports := len(devices.agents) * scalePortsPerDevice
	printResult("Ports, polled every minute", "%d on %d simulated devices", ports, len(devices.agents))

	firstDaemon := b.startAtScale(devices, "First start, which makes the files")
	firstDaemon.stop()

	// Every port has had a sample by now, so no row after the next whole minute may be unknown.
	completeFrom := time.Now().Add(time.Minute).Truncate(time.Minute)

	daemon := b.startAtScale(devices, "Second start")
	defer daemon.stop()

	healthy := silenceEveryTenth(devices)
	healthyPorts := float64(len(healthy) * scalePortsPerDevice) // each gives one sample a minute
	began := time.Now()

	b.measureSteadyMinute(daemon, healthyPorts)
	measureReload(daemon, float64(ports), healthyPorts)

	site := siteURL(daemon)
	measurePages(daemon, site, healthy, time.Duration(b.minutes)*time.Minute)

	metrics := httpGet(site + "/metrics")
	pollsDue := int(time.Since(began) / time.Minute)
	missed := missedPolls(metrics, healthy, pollsDue)
	peakMemory := daemon.peakMemory()
	end := time.Now()

	printResult("Healthy polls missed", "%d in %.0f minutes", missed, end.Sub(began).Minutes())
	printResult("Peak memory", "%s", formatBytes(peakMemory))

	daemon.stop()
	printResult("Stop", "%s", formatSeconds(time.Since(end).Seconds()))

	for _, device := range healthy {
		for port := range scalePortsPerDevice {
			path := b.path(ours, portFile(device, port))
			devices.checkFile(path, device, port, completeFrom, end.Add(-time.Minute))
		}
	}

	printResult("Files with the right rates and no gap", "%.0f, all that were polled", healthyPorts)

	if missed > 0 || peakMemory > scaleMemoryLimit {
		failf("no poll may be missed, and memory must stay under %s", formatBytes(scaleMemoryLimit))
	}
}

// startAtScale starts the daemon, waits until every port has had a sample, and
// prints what that took.
func (b *bench) startAtScale(devices *fleet, label string) *server {
	ports := len(devices.agents) * devices.ports
	files := ports + len(devices.agents) // each device also has a file for its health

	began := time.Now()
	daemon := b.startRondo("", devices.script(time.Minute, scaleKeep))

	daemon.await("the first polls", func() bool {
		daemon.letRun(100 * time.Millisecond) // asking costs the daemon time too

		knowsAllFiles := daemon.statistic("TreeNodesNumber") >= files

		return knowsAllFiles && daemon.statistic("DataSetsWritten") >= ports
	})

	printResult(label, "%s, CPU %s a port, peak %s, %d runs skipped",
		formatSeconds(time.Since(began).Seconds()),
		formatSeconds(daemon.cpu().Seconds()/float64(ports)),
		formatBytes(daemon.peakMemory()),
		strings.Count(daemon.output(), "run skipped"))

	return daemon
}

// silenceEveryTenth makes every tenth device stop answering, and returns the
// numbers of the others.
func silenceEveryTenth(devices *fleet) (healthy []int) {
	for device, a := range devices.agents {
		if device%10 == 9 {
			a.SetFaults(agent.Faults{Silent: true})
		} else {
			healthy = append(healthy, device)
		}
	}

	return healthy
}

// measureSteadyMinute measures a minute in which the daemon only polls.
func (b *bench) measureSteadyMinute(daemon *server, samples float64) {
	writtenBefore := b.bytesWrittenSoFar()
	used := daemon.costOf(func() { daemon.letRun(time.Minute) })
	written := b.bytesWrittenSoFar() - writtenBefore

	printResult("A minute of polling", "CPU %s a sample, %s written a sample, peak %s",
		formatSeconds(used.cpu.Seconds()/samples),
		formatBytes(written/samples),
		formatBytes(daemon.peakMemory()))
}

// measureReload measures loading the script again, and the following minute, in
// which the daemon discovers each device's ports again.
func measureReload(daemon *server, ports, samples float64) {
	countLoads := func() int { return strings.Count(daemon.output(), "script loaded") }
	loadsBefore := countLoads()

	reload := daemon.costOf(func() {
		check(daemon.Process.Signal(syscall.SIGHUP))
		daemon.await("the reload", func() bool { return countLoads() > loadsBefore })
	})
	nextMinute := daemon.costOf(func() { daemon.letRun(time.Minute) })

	printResult("Reload", "%s, CPU %s a port",
		formatSeconds(reload.elapsed.Seconds()),
		formatSeconds(reload.cpu.Seconds()/ports))

	printResult("The minute after it", "CPU %s a sample, peak %s",
		formatSeconds(nextMinute.cpu.Seconds()/samples),
		formatBytes(daemon.peakMemory()))
}

// siteURL finds the address of the pages in the daemon's log, without its last slash.
func siteURL(daemon *server) string {
	match := regexp.MustCompile(`url=(\S+)/`).FindStringSubmatch(daemon.output())
	return match[1]
}

// measurePages asks for a page each second, as a few people and a wall display would.
func measurePages(daemon *server, site string, healthy []int, length time.Duration) {
	var waits []float64 // seconds
	maxDescriptors := 0

	began := time.Now()
	cpuBefore := daemon.cpu()

	for request := 0; time.Since(began) < length; request++ {
		url := site + pagePath(request, healthy)

		asked := time.Now()
		httpGet(url)
		waits = append(waits, time.Since(asked).Seconds())

		maxDescriptors = max(maxDescriptors, daemon.descriptors())
		daemon.letRun(time.Second)
	}

	cpu := daemon.cpu() - cpuBefore
	percentOfCore := 100 * cpu.Seconds() / time.Since(began).Seconds()

	slices.Sort(waits)
	percentile99 := waits[(len(waits)-1)*99/100]

	printResult("Pages", "%d answered; median %s, 99%% within %s, slowest %s",
		len(waits), formatSeconds(median(waits)), formatSeconds(percentile99), formatSeconds(slices.Max(waits)))

	printResult("With pages", "%.1f%% of a core, at most %d descriptors", percentOfCore, maxDescriptors)
}

// pagePath returns the page for the request with this number. Requests go round
// the kinds of page, and each is about another device and port.
func pagePath(request int, healthy []int) string {
	const stride = 37 // a prime, to spread the requests over the devices

	device := healthy[(request*stride)%len(healthy)]
	file := portFile(device, request%scalePortsPerDevice)
	pages := []string{"/", "/group/" + deviceName(device), "/view/" + file, "/graph/" + file, "/jobs"}

	return pages[request%len(pages)]
}

// httpGet returns the body of a page, which it fetches over a new connection.
func httpGet(url string) string {
	client := http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get(url)
	check(err)
	defer response.Body.Close()

	body := must(io.ReadAll(response.Body))
	if response.StatusCode != http.StatusOK {
		failf("%s: %s: %.200s", url, response.Status, body)
	}

	return string(body)
}

// missedPolls counts the polls of the given devices that failed, were skipped or
// never ran. Each device should have had so many polls as due says.
func missedPolls(metrics string, devices []int, due int) int {
	missed := 0
	for _, device := range devices {
		count := func(kind string) int {
			metric := fmt.Sprintf("rondo_job_%s_total{name=%q}", kind, deviceName(device))
			return int(numberAfter(metrics, metric))
		}

		// A skipped poll is also absent from the runs, so the two are not added.
		notRun := max(count("skipped"), due-count("runs"))
		missed += count("failures") + notRun
	}

	return missed
}
