package daemon

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script"
)

// The jobs of a script's inventories are of two kinds. A reader gets the list of
// devices. It has a scheduler of its own, because in a cluster every node must run
// it to know the devices. Each device then has a job like any other monitor's.

// splitJobs returns the jobs that a script declared: the readers, and the others.
func splitJobs(loaded *script.Script) (readers, others []scheduler.Job) {
	for _, job := range loaded.Jobs() {
		if loaded.IsInventory(job.Name) {
			readers = append(readers, job)
		} else {
			others = append(others, job)
		}
	}

	return readers, others
}

// addDevices returns the jobs of devices whose names are free, and an error for each
// of the others. Such a clash costs only the device, not its script.
func (names jobNames) addDevices(devices []scheduler.Job) (free []scheduler.Job, clashes []error) {
	for _, job := range devices {
		if other, taken := names[job.Name]; taken {
			clashes = append(clashes,
				fmt.Errorf("%s: the device %q is left out: there is already a job of this name, at %s",
					job.Source, job.Name, other))

			continue
		}

		names[job.Name] = job.Source
		free = append(free, job)
	}

	return free, clashes
}

// runningLocked returns the scripts that run, in the order of their paths.
func (d *Daemon) runningLocked() []*script.Script {
	var running []*script.Script

	for _, path := range slices.Sorted(maps.Keys(d.scripts)) {
		if loaded := d.scripts[path].running; loaded != nil {
			running = append(running, loaded)
		}
	}

	return running
}

// jobsLocked returns the jobs of all scripts and of their devices, but for the readers.
func (d *Daemon) jobsLocked() []scheduler.Job {
	var jobs, devices []scheduler.Job

	names := jobNames{}

	for _, running := range d.runningLocked() {
		_, others := splitJobs(running)
		jobs = append(jobs, others...)
		devices = append(devices, running.DeviceJobs()...)

		_ = names.add(running.Jobs()) // a script with a clash among these does not run
	}

	devices, clashes := names.addDevices(devices)
	d.logNewClashesLocked(clashes)

	return append(jobs, devices...)
}

func (d *Daemon) logNewClashesLocked(clashes []error) {
	known := d.deviceClashes
	d.deviceClashes = map[string]bool{}

	for _, clash := range clashes {
		d.deviceClashes[clash.Error()] = true

		if !known[clash.Error()] {
			d.log.Error("device not polled", "error", clash)
		}
	}
}

// scheduleReadersLocked schedules the readers. Those of scripts that have just
// been loaded run at once, since their read functions may have changed.
func (d *Daemon) scheduleReadersLocked(newVersions map[string]*script.Script) (retired <-chan struct{}, err error) {
	var all, unchanged []scheduler.Job

	for path, entry := range d.scripts {
		if entry.running == nil {
			continue
		}

		readers, _ := splitJobs(entry.running)
		all = append(all, readers...)

		if newVersions[path] == nil {
			unchanged = append(unchanged, readers...)
		}
	}

	// Only a job that is new to the scheduler gets a run at its start.
	_, dropErr := d.readers.Set(unchanged)
	retired, err = d.readers.Set(all)

	return retired, errors.Join(dropErr, err)
}

// noteDevicesChanged has scheduleDevices called soon.
func (d *Daemon) noteDevicesChanged() {
	select {
	case d.devicesChanged <- struct{}{}:
	default: // a call is pending already
	}
}

// scheduleDevices follows a change in an inventory. Jobs that have not changed
// keep their monitors, their history and their due times.
func (d *Daemon) scheduleDevices() {
	d.mu.Lock()
	defer d.mu.Unlock()

	if _, err := d.setJobs(d.jobsLocked()); err != nil {
		d.log.Error("cannot schedule the jobs", "error", err)
	}
}
