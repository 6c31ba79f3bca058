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
	scalePorts  = 50 // of each device
	scaleKeep   = "1m:4h,30m:2d"
	memoryLimit = 512e6
)

func isDead(device int) bool { return device%10 == 9 }

func note(what, format string, args ...any) {
	fmt.Printf("%-44s"+format+"\n", append([]any{what}, args...)...)
}

// scale makes the files, starts again, and then loses a tenth of the devices. It
// measures an undisturbed minute and the minute after a reload, and then keeps
// asking for pages.
func (b *bench) scale() {
	devices := newFleet(b.ports/scalePorts, scalePorts, latency, time.Now)
	defer devices.close()

	ports := len(devices.agents) * scalePorts
	note("Ports, polled every minute", "%d on %d simulated devices", ports, len(devices.agents))
	b.startAtScale(devices, "First start, which makes the files").stop()
	firstWhole := time.Now().Add(time.Minute).Truncate(time.Minute) // row of every file
	daemon := b.startAtScale(devices, "Second start")
	defer daemon.stop()

	var healthy []int
	for device, a := range devices.agents {
		if isDead(device) {
			a.SetFaults(agent.Faults{Silent: true})
		} else {
			healthy = append(healthy, device)
		}
	}

	began := time.Now()
	samples := float64(len(healthy) * scalePorts)
	var steady cost
	written := b.written(func() { steady = daemon.during(func() { daemon.sleep(time.Minute) }) })

	note("A minute of polling", "CPU %s a sample, %s written a sample, peak %s",
		inSeconds(steady.cpu.Seconds()/samples), inBytes(written/samples), inBytes(daemon.peakMemory()))

	daemon.reload(float64(ports), samples)
	site := regexp.MustCompile(`url=(\S+)/`).FindStringSubmatch(daemon.output())[1]
	daemon.browse(site, healthy, time.Duration(b.minutes)*time.Minute)

	missed := missedPolls(get(site+"/metrics"), healthy, int(time.Since(began)/time.Minute))
	peak := daemon.peakMemory()
	end := time.Now()
	note("Healthy polls missed", "%d in %.0f minutes", missed, end.Sub(began).Minutes())
	note("Peak memory", "%s", inBytes(peak))
	daemon.stop()
	note("Stop", "%s", inSeconds(time.Since(end).Seconds()))

	for _, device := range healthy {
		for port := range scalePorts {
			devices.check(b.path(ours, portFile(device, port)), device, port, firstWhole, end.Add(-time.Minute))
		}
	}

	note("Files with the right rates and no gap", "%.0f, all that were polled", samples)

	if missed > 0 || peak > memoryLimit {
		failf("no poll may be missed, and memory must stay under %s", inBytes(memoryLimit))
	}
}

// startAtScale returns once every port has had a sample.
func (b *bench) startAtScale(devices *fleet, what string) *server {
	began := time.Now()
	ports := len(devices.agents) * devices.ports
	d := b.serve("", devices.script(time.Minute, scaleKeep))

	d.await("the first polls", func() bool {
		d.sleep(100 * time.Millisecond) // asking costs the daemon time too
		return d.stat("TreeNodesNumber") >= ports+len(devices.agents) && d.stat("DataSetsWritten") >= ports
	})

	note(what, "%s, CPU %s a port, peak %s, %d runs skipped", inSeconds(time.Since(began).Seconds()),
		inSeconds(d.cpu().Seconds()/float64(ports)), inBytes(d.peakMemory()), strings.Count(d.output(), "run skipped"))

	return d
}

// reload measures the script's new version, and the minute in which each device is discovered again.
func (d *server) reload(ports, samples float64) {
	loaded := func() int { return strings.Count(d.output(), "script loaded") }
	before := loaded()
	loading := d.during(func() {
		check(d.Process.Signal(syscall.SIGHUP))
		d.await("the reload", func() bool { return loaded() > before })
	})

	after := d.during(func() { d.sleep(time.Minute) })
	note("Reload", "%s, CPU %s a port", inSeconds(loading.elapsed.Seconds()), inSeconds(loading.cpu.Seconds()/ports))
	note("The minute after it", "CPU %s a sample, peak %s", inSeconds(after.cpu.Seconds()/samples), inBytes(d.peakMemory()))
}

// browse asks for a page each second, as a few people and a wall display would.
func (d *server) browse(site string, healthy []int, length time.Duration) {
	var waits []float64
	var descriptors int
	used := d.during(func() {
		for i, end := 0, time.Now().Add(length); time.Now().Before(end); i++ {
			device := healthy[i*37%len(healthy)]
			file := portFile(device, i%scalePorts)
			pages := [...]string{"/", "/group/" + deviceName(device), "/view/" + file, "/graph/" + file, "/jobs"}
			began := time.Now()
			get(site + pages[i%len(pages)])
			waits = append(waits, time.Since(began).Seconds())
			descriptors = max(descriptors, d.descriptors())
			d.sleep(time.Second)
		}
	})

	slices.Sort(waits)

	note("Pages", "%d answered; median %s, 99%% within %s, slowest %s", len(waits),
		inSeconds(median(waits)), inSeconds(waits[(len(waits)-1)*99/100]), inSeconds(slices.Max(waits)))

	note("With pages", "%.1f%% of a core, at most %d descriptors", 100*used.cpu.Seconds()/used.elapsed.Seconds(), descriptors)
}

func get(url string) string {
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

// missedPolls counts the polls of the given devices that were skipped, failed or never ran.
func missedPolls(metrics string, devices []int, due int) (missed int) {
	for _, device := range devices {
		count := func(kind string) int {
			return int(numberAfter(metrics, fmt.Sprintf("rondo_job_%s_total{name=%q}", kind, deviceName(device))))
		}
		missed += count("failures") + max(count("skipped"), due-count("runs"))
	}

	return missed
}
