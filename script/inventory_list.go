package script

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// inventoryDevice is one entry of an inventory, with its monitor. A read that
// finds the entry unchanged keeps the very same inventoryDevice.
type inventoryDevice struct {
	entry deviceEntry
	// identity is equal for entries that ask for the same. It holds the credentials,
	// and so stays in memory.
	identity string
	// job is nil for a saved entry that could not be restored.
	job *scheduler.Job
	// selectPort is the entry's select function, if it has one. A read function
	// usually makes it anew each time, so it is replaced without that counting as a
	// change. The script's lock guards it.
	selectPort lua.LValue
	saved      bool // the state has this entry
}

// deviceEntry is what can be saved of an entry.
type deviceEntry struct {
	options     map[string]saved
	credentials map[string][]byte
	hasSelect   bool
	hasDevice   bool // it has the result of snmp.device in place of a host
}

// credentialOptions are the deviceOptions that may be secret.
var credentialOptions = []string{"community", "user", "auth_password", "priv_password", "auth_key", "priv_key"}

// deviceList is what one read has given.
type deviceList struct {
	source   string // where the inventory is declared
	devices  map[string]*inventoryDevice
	problems []string // one for each entry that was refused
}

// err sums up the entries that were refused, or returns nil.
func (l *deviceList) err() error {
	if len(l.problems) == 0 {
		return nil
	}

	shown := l.problems[:min(len(l.problems), maxProblemsShown)]
	message := l.source + ": " + strings.Join(shown, "; ")

	if more := len(l.problems) - len(shown); more > 0 {
		message += fmt.Sprintf("; and %d more", more)
	}

	return errors.New(message)
}

// parseList turns the result of the read function into devices.
func (inv *inventory) parseList(c *call, result lua.LValue) *deviceList {
	entries := input{LValue: result, c: c, path: inv.source + ": the result of read"}
	if entries.Type() != lua.LTTable {
		entries.expected("a list of devices")
	}

	items := entries.list()
	if len(items) > maxInventoryDevices {
		entries.fail("it has %d entries, over the limit of %d", len(items), maxInventoryDevices)
	}

	list := &deviceList{source: inv.source, devices: map[string]*inventoryDevice{}}
	positions := map[string]int{} // of the entries that are used
	var refusedNames []string

	refuse := func(position int, name, why string) {
		if name == "" {
			list.problems = append(list.problems, fmt.Sprintf("entry %d: %s", position, why))
		} else {
			list.problems = append(list.problems, fmt.Sprintf("entry %d (%s): %s", position, name, why))
		}
	}

	for i, item := range items {
		position := i + 1

		var name string
		var device *inventoryDevice

		why, ok := c.attempt(func(c *call) {
			entry := input{LValue: item.LValue, c: c}
			if entry.Type() != lua.LTTable {
				c.fail("expected a table, got a %s", entry.Type())
			}

			name = options{input: entry}.get("name").inventoryName()
			device = inv.deviceFor(entry, name)
		})
		if !ok {
			refuse(position, name, why)
			refusedNames = append(refusedNames, name)

			continue
		}

		// Of two entries with one name, that in force wins, and otherwise the first.
		// A newcomer must not write another device's numbers into its databases.
		if first := list.devices[name]; first != nil {
			isInForce := device == inv.devices[name] && device != first
			if !isInForce {
				refuse(position, name, fmt.Sprintf("entry %d has the same name", positions[name]))
				continue
			}

			refuse(positions[name], name, fmt.Sprintf("entry %d has the same name", position))
		}

		list.devices[name] = device
		positions[name] = position
	}

	// A typing error in a device's entry must not retire it.
	for _, name := range refusedNames {
		if old := inv.devices[name]; old != nil && list.devices[name] == nil {
			list.devices[name] = old
		}
	}

	return list
}

// attempt runs body, and returns the message of the error that it raises.
func (c *call) attempt(body func(c *call)) (message string, ok bool) {
	fn := c.NewFunction(func(L *lua.LState) int {
		body(&call{LState: L, script: c.script})
		return 0
	})

	raised, ok := lua51.Try(c.LState, fn)
	if ok {
		return "", true
	}

	return strings.TrimSpace(raised.String()), false
}

// deviceFor returns the device in force if its entry has not changed, and otherwise
// a new one. It raises an error if the entry is bad.
func (inv *inventory) deviceFor(in input, name string) *inventoryDevice {
	o := interfacesOptions(in)
	inv.checkNameIsFree(o.c, name)

	entry, identity := readDeviceEntry(o)

	device := inv.devices[name]
	if device == nil || device.identity != identity {
		device = &inventoryDevice{entry: entry, identity: identity}

		selector := inv.script.portSelector(func() lua.LValue { return device.selectPort })
		if !entry.hasSelect {
			selector = nil
		}

		job := inv.script.asOwnJob(inv.snmp.interfacesJob(o, selector), nil)
		job.Source = inv.source
		device.job = &job
	}

	device.selectPort = o.get("select").LValue

	return device
}

func (inv *inventory) checkNameIsFree(c *call, name string) {
	if where, taken := inv.script.declaredAt[name]; taken {
		c.fail("there is already a job of this name, at %s", where)
	}

	for _, other := range inv.script.inventories {
		if other != inv && other.devices[name] != nil {
			c.fail("the inventory %q already has a device of this name", other.name)
		}
	}
}

// readDeviceEntry returns what can be saved of an entry, and its identity.
func readDeviceEntry(o options) (entry deviceEntry, identity string) {
	entry = deviceEntry{options: map[string]saved{}, credentials: map[string][]byte{}}

	var selectCode, device string

	for name, value := range o.entries() {
		switch {
		case name == "select":
			entry.hasSelect = true
			selectCode = fmt.Sprintf("%p", value.function().Proto)
		case name == "device":
			entry.hasDevice = true
			device = fmt.Sprintf("%p", value.snmpDevice())
		case name == "tags":
			// This sorts them, since their order means nothing.
			entry.options[name] = save(value.withValue(o.c.value(value.tags())))
		case slices.Contains(credentialOptions, name):
			entry.credentials[name] = []byte(value.secret().Reveal())
		default:
			entry.options[name] = save(value)
		}
	}

	encoded, err := json.Marshal([]any{entry.options, entry.credentials, selectCode, device})
	o.c.check(err)

	return entry, string(encoded)
}
