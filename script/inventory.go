package script

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// An inventory is a job that reads a list of devices, and keeps one monitor for
// each. This file has that job. inventory_list.go turns a list into monitors, and
// inventory_saved.go keeps the last good list across restarts.

const (
	maxInventoryDevices = 100_000
	maxInventoryName    = 200 // bytes, of an inventory and of a device
	maxProblemsShown    = 10

	// inventoryTimeout leaves time for many pages of a slow server, however short the interval.
	inventoryTimeout = 5 * time.Minute
)

type inventory struct {
	script    *Script
	snmp      *snmpModule
	name      string
	source    string // script and line of the declaration
	read      *lua.LFunction
	maxShrink float64 // the share of the devices that one read may take away

	// devices is the list in force, by name. It is replaced as a whole, under the
	// script's lock and mu. Either is enough to read it.
	mu      sync.Mutex
	devices map[string]*inventoryDevice
}

func (m *snmpModule) declareInventory(c *call) int {
	if c.GetTop() > 1 {
		c.fail(`it takes one table, as in inventory{ name = "switches", read = function() ... end }`)
	}

	o := c.arg(1).options("name", "every", "read", "max_shrink")
	inv := &inventory{
		script:    c.script,
		snmp:      m,
		name:      o.get("name").inventoryName(),
		source:    lua51.Where(c.LState),
		read:      o.get("read").function(),
		maxShrink: o.get("max_shrink").or("50%").percentage(),
	}

	// An interval is not spread as those of other jobs are, so that users can tell
	// when a change will show.
	when, err := scheduler.Parse(o.get("every").or("5m").text(), c.zone())
	o.get("every").check(err)

	c.declare(scheduler.Job{
		Name:     inv.jobName(),
		Schedule: when,
		Timeout:  inventoryTimeout,
		AtStart:  true,
		Run:      inv.run,
	}, nil)

	c.script.inventories = append(c.script.inventories, inv)

	// This waits for the end of the top, so that the script's own jobs have their names first.
	ctx := c.Context()
	c.script.onLoaded(sync.OnceValue(func() error { return inv.restore(ctx) }))

	return 0
}

func (inv *inventory) jobName() string { return "inventory " + inv.name }

// inventoryName takes the name of an inventory or of a device, which becomes part
// of a job's name and of a key in the state.
func (in input) inventoryName() string {
	name := in.text()

	isPlainText := utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl)
	if name == "" || len(name) > maxInventoryName || !isPlainText {
		in.fail("%.60q must be UTF-8 text of 1 to %d bytes, with no control characters", name, maxInventoryName)
	}

	return name
}

// percentage takes text from "0%" to "100%", and returns 0 to 1.
func (in input) percentage() float64 {
	digits, hasSign := strings.CutSuffix(in.text(), "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)

	inRange := percent >= 0 && percent <= 100
	if !hasSign || err != nil || !inRange {
		in.fail(`expected a share from "0%%" to "100%%", got %q`, in.text())
	}

	return percent / 100
}

// run reads the list and puts it in force. Bad entries make the run fail, so that
// they show on the jobs page, but only after the others have taken effect.
func (inv *inventory) run(ctx context.Context, _ time.Time) error {
	var before map[string]*inventoryDevice
	var list *deviceList

	err := inv.script.enter(ctx, func(c *call) {
		entries := c.invoke(inv.read)

		before = inv.devices
		list = inv.parseList(c, entries)
	})
	if err == nil && list == nil {
		err = errors.New("os.exit ended the read")
	}
	if err == nil {
		err = inv.checkShrinking(len(before), list)
	}
	if err != nil {
		return fmt.Errorf("%w; %s", err, inv.whatStays())
	}

	if err := inv.putInForce(ctx, list.devices); err != nil {
		return err
	}

	inv.logChanges(ctx, before, list.devices)

	return errors.Join(inv.save(list.devices), list.err())
}

// checkShrinking refuses a list that is far shorter than the one in force. That is
// more often a file cut short, or a token that has lost its rights, than the truth.
func (inv *inventory) checkShrinking(inForce int, list *deviceList) error {
	lost := inForce - len(list.devices)
	if float64(lost) <= inv.maxShrink*float64(inForce) {
		return nil
	}

	tooFew := fmt.Errorf(`%s: the list shrank from %d devices to %d; if that is meant, set max_shrink = "100%%"`,
		inv.source, inForce, len(list.devices))

	return errors.Join(list.err(), tooFew)
}

func (inv *inventory) whatStays() string {
	if count := len(inv.current()); count > 0 {
		return fmt.Sprintf("the last good list of %d stays in force", count)
	}

	return "the inventory has no devices yet"
}

func (inv *inventory) current() map[string]*inventoryDevice {
	inv.mu.Lock()
	defer inv.mu.Unlock()

	return inv.devices
}

// putInForce replaces the devices, and tells the owner of the runtime if any differs.
func (inv *inventory) putInForce(ctx context.Context, devices map[string]*inventoryDevice) error {
	changed := !maps.Equal(inv.current(), devices)

	err := inv.script.enter(ctx, func(*call) {
		inv.mu.Lock()
		defer inv.mu.Unlock()

		inv.devices = devices
	})

	if onChange := inv.script.env.OnDevicesChanged; err == nil && changed && onChange != nil {
		onChange()
	}

	return err
}

func (inv *inventory) logChanges(ctx context.Context, before, after map[string]*inventoryDevice) {
	var added, changed, retired []string

	for name, device := range after {
		if old := before[name]; old == nil {
			added = append(added, name)
		} else if old != device {
			changed = append(changed, name)
		}
	}

	for name := range before {
		if after[name] == nil {
			retired = append(retired, name)
		}
	}

	if len(added)+len(changed)+len(retired) == 0 {
		return
	}

	inv.script.logger(ctx).Info("the inventory has changed", "devices", len(after),
		"added", someNames(added), "changed", someNames(changed), "retired", someNames(retired))
}

// someNames lists the first names in alphabetical order, and counts the rest.
func someNames(names []string) string {
	const maxShown = 20

	slices.Sort(names)

	if len(names) > maxShown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:maxShown], ", "), len(names)-maxShown)
	}

	return strings.Join(names, ", ")
}

// IsInventory reports whether one of Jobs reads an inventory. Its runs change
// DeviceJobs, so every process that has loaded the script must run it.
func (s *Script) IsInventory(job string) bool {
	return slices.ContainsFunc(s.inventories, func(inv *inventory) bool { return inv.jobName() == job })
}

// DeviceJobs returns the jobs that poll the devices which the script's inventories
// have now. They are not among Jobs. Options.OnDevicesChanged tells when to ask again.
func (s *Script) DeviceJobs() []scheduler.Job {
	var jobs []scheduler.Job

	for _, inv := range s.inventories {
		devices := inv.current()

		for _, name := range slices.Sorted(maps.Keys(devices)) {
			if job := devices[name].job; job != nil {
				jobs = append(jobs, *job)
			}
		}
	}

	return jobs
}
