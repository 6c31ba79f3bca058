package script

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

const savedDeviceVersion = 1

// savedDevice is a stored format: one entry of an inventory's last good list, under
// the key "inventory/INVENTORY/DEVICE" in the state. With a key for each device, a
// change writes only what has changed.
type savedDevice struct {
	Version int              `json:"version"`
	Options map[string]saved `json:"options"`
	// Sealed has the credentials, encrypted with this machine's key; see inventory_key.go.
	Sealed    []byte `json:"sealed,omitempty"`
	HasSelect bool   `json:"select,omitempty"`
	HasDevice bool   `json:"device,omitempty"`
}

// statePrefix escapes the name, so that "a" does not take the keys of "a/b".
func (inv *inventory) statePrefix() string { return "inventory/" + url.PathEscape(inv.name) + "/" }

// save makes the state equal to a list. What fails is tried again at the next read.
func (inv *inventory) save(devices map[string]*inventoryDevice) error {
	state := inv.script.env.State
	prefix := inv.statePrefix()

	for name, device := range devices {
		if device.saved {
			continue
		}

		record, err := inv.recordOf(device.entry)
		if err == nil {
			err = state.Set(prefix+name, record)
		}
		if err != nil {
			return fmt.Errorf("saving the list: %w", err)
		}

		device.saved = true
	}

	keys, err := state.Keys(prefix)

	for _, key := range keys {
		if err == nil && devices[strings.TrimPrefix(key, prefix)] == nil {
			err = state.Delete(key)
		}
	}

	if err != nil {
		return fmt.Errorf("saving the list: %w", err)
	}

	return nil
}

func (inv *inventory) recordOf(entry deviceEntry) (savedDevice, error) {
	record := savedDevice{
		Version:   savedDeviceVersion,
		Options:   entry.options,
		HasSelect: entry.hasSelect,
		HasDevice: entry.hasDevice,
	}
	if len(entry.credentials) == 0 {
		return record, nil
	}

	plain, err := json.Marshal(entry.credentials)
	if err != nil {
		return record, err
	}

	record.Sealed, err = inv.script.runtime.inventoryKey().seal(plain)

	return record, err
}

// restore puts the saved list in force. A device that cannot be restored is not
// polled until a read succeeds, but still counts as part of the list.
func (inv *inventory) restore(ctx context.Context) error {
	records, err := inv.script.env.State.Values(inv.statePrefix())
	if err != nil || len(records) == 0 {
		return err
	}

	polled := &polledPorts{script: inv.script}
	list := &deviceList{source: inv.source, devices: map[string]*inventoryDevice{}}

	err = inv.script.enter(ctx, func(c *call) {
		for _, key := range slices.Sorted(maps.Keys(records)) {
			name := strings.TrimPrefix(key, inv.statePrefix())
			device := &inventoryDevice{}

			why, ok := c.attempt(func(c *call) {
				device = inv.deviceFor(inv.restoreEntry(c, name, records[key], polled), name)
			})
			if !ok {
				list.problems = append(list.problems, name+": "+why)
			}

			device.saved = true
			list.devices[name] = device
		}
	})
	if err != nil {
		return err
	}

	if err := list.err(); err != nil {
		inv.script.logger(ctx).Warn("some devices wait for the inventory to be read", "error", err)
	}

	return inv.putInForce(ctx, list.devices)
}

// restoreEntry returns a saved entry as the read function once gave it.
func (inv *inventory) restoreEntry(c *call, name string, encoded []byte, polled *polledPorts) input {
	var record savedDevice
	c.check(json.Unmarshal(encoded, &record))

	if record.Version != savedDeviceVersion {
		c.fail("a later release of rondo saved it")
	}
	if record.HasDevice {
		c.fail("what snmp.device returns cannot be saved; give host and its other options instead")
	}

	entry := fields{}
	for option, value := range record.Options {
		entry[option] = value.restore(c)
	}

	if record.Sealed != nil {
		plain, err := inv.script.runtime.inventoryKey().open(record.Sealed)
		c.check(err)

		var credentials map[string][]byte
		c.check(json.Unmarshal(plain, &credentials))

		for option, text := range credentials {
			entry[option] = secret.New(string(text))
		}
	}

	if record.HasSelect {
		entry["select"] = polled.selectFunction(c, name)
	}

	return input{LValue: c.value(entry), c: c}
}

// polledPorts knows which ports the monitors polled last. A function cannot be
// saved, so these stand in for an entry's select until the inventory is read.
type polledPorts struct {
	script    *Script
	byMonitor map[string]map[string]bool // the names of the ports; nil until needed
}

func (p *polledPorts) selectFunction(c *call, name string) *lua.LFunction {
	if p.byMonitor == nil {
		monitors, err := monitor.Summarize(p.script.env.State, nil)
		c.check(err)

		p.byMonitor = map[string]map[string]bool{}

		for _, summary := range monitors {
			ports := map[string]bool{}
			for _, file := range summary.Files {
				ports[file.Label] = ports[file.Label] || file.Polled
			}

			p.byMonitor[summary.Name] = ports
		}
	}

	ports := p.byMonitor[name]

	return c.NewFunction(func(L *lua.LState) int {
		c := &call{LState: L, script: p.script}
		port := options{input: c.arg(1)}

		return c.result(ports[port.get("name").text()])
	})
}
