// Package discover looks at a device and writes the script that monitors it.
// Look does the reading, and Device.Script the writing. Expand and Sweep do so for
// a range of addresses.
package discover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/generate/luatext"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// Request says which device to read at, and how the script shall poll it.
type Request struct {
	snmp.Config
	// Secrets has, by Lua option, the name of the secret to write instead of a password.
	Secrets map[string]string
	Every   time.Duration
	All     bool // select every port
}

// Device is what was found.
type Device struct {
	Request
	// Name is that of the monitor: the device's own, made safe for a folder.
	Name string

	sysName, descr, location string
	ports                    []monitor.Port
	decisions                map[string]monitor.Decision // by index
	usesVersion1             bool
}

// Look reads a device. Without a version it tries 2c and then 1.
func Look(ctx context.Context, request Request) (*Device, error) {
	found, err := read(ctx, request)

	versionIsOpen := request.Version == "" && request.User == ""
	if errors.Is(err, snmp.ErrNoReply) && versionIsOpen {
		request.Version = "1"
		if withVersion1, retryErr := read(ctx, request); retryErr == nil {
			return withVersion1, nil
		}
	}

	return found, err
}

// read asks the device for its system group and its ports.
func read(ctx context.Context, request Request) (*Device, error) {
	device, err := snmp.New(request.Config)
	if err != nil {
		return nil, err
	}

	system, err := device.Get(ctx, "sysName.0", "sysDescr.0", "sysLocation.0")
	if errors.Is(err, snmp.ErrNoReply) {
		return nil, silenceError{error: err}
	}
	if err != nil {
		return nil, err
	}

	d := &Device{
		Request:  request,
		sysName:  system[0].String(),
		descr:    system[1].String(),
		location: system[2].String(),
	}

	d.Name = monitor.SafeName(d.sysName)
	if d.Name == "" {
		d.Name = monitor.SafeName(request.Host)
	}

	d.ports, err = monitor.ReadPorts(ctx, device)
	if err != nil {
		return nil, err
	}
	if len(d.ports) == 0 {
		return nil, fmt.Errorf("%s: the device lists no ports; check that its view includes IF-MIB", device)
	}

	var selector monitor.Selector
	if request.All {
		selector = everyPort
	}

	d.usesVersion1 = device.Version() == "1"
	d.decisions, err = monitor.Preview(ctx, d.ports, selector)

	return d, err
}

func everyPort(_ context.Context, ports []monitor.Port) ([]bool, error) {
	return slices.Repeat([]bool{true}, len(ports)), nil
}

// Script returns the Lua that monitors the device, with its ports in comments.
func (d *Device) Script() string {
	var fields luatext.Fields
	fields.Text("name", d.Name)
	fields.Text("title", strings.Trim(d.sysName+", "+d.location, ", "))
	d.addAccess(&fields)
	fields.Text("every", duration.Format(d.Every))

	if d.All {
		fields.Code("select", "function(port)\n  return true\nend")
	}

	title := fmt.Sprintf("%s: %.100s", cmp.Or(d.sysName, d.Host), d.descr)
	heading := luatext.Comment(title) + luatext.Comment("")

	return heading + d.portTable() + "monitor.interfaces" + fields.Block() + "\n"
}

// addAccess adds the options that say how to reach the device.
func (d *Device) addAccess(fields *luatext.Fields) {
	password := func(option, text string) {
		if name := d.Secrets[option]; name != "" {
			fields.Code(option, "secret("+luatext.Quote(name)+")")
		} else {
			fields.Text(option, text)
		}
	}

	fields.Text("host", d.Host)
	fields.Text("version", d.Version)

	if d.User == "" {
		password("community", d.Community)
	}

	fields.Text("user", d.User)
	fields.Text("auth", d.Auth)
	password("auth_password", d.AuthPassword)
	fields.Text("priv", d.Priv)
	password("priv_password", d.PrivPassword)
	fields.Text("context", d.Context)
	fields.Text("source", d.Source)

	if d.AnySender {
		fields.Code("any_sender", "true")
	}
	if d.Timeout > 0 {
		fields.Text("timeout", duration.Format(d.Timeout))
	}
	if d.Attempts > 0 {
		fields.Code("retries", strconv.Itoa(d.Attempts-1))
	}
}

// portTable returns comments that list the ports, to help in writing a select function.
func (d *Device) portTable() string {
	var text, comments strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "INDEX\tNAME\tSPEED\tCOUNTERS\tPOLLED\tDESCRIPTION")

	for _, p := range d.ports {
		counters := "none"
		if bits := p.CounterBits(); bits > 0 {
			counters = fmt.Sprint(bits, "-bit")
		}

		about := p.Alias
		if about == "" && p.Descr != p.Label() {
			about = p.Descr
		}

		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n",
			p.Index, luatext.Plain(p.Label()), formatSpeed(p.Speed), counters,
			decisionTexts[d.decisions[p.Index]], luatext.Plain(about))
	}

	table.Flush()

	for line := range strings.Lines(text.String()) {
		comments.WriteString(luatext.Comment(line))
	}

	return comments.String()
}

// decisionTexts say in the table whether the script will poll a port.
var decisionTexts = map[monitor.Decision]string{
	monitor.Polled:             "yes",
	monitor.PolledOnceUp:       "once it is up",
	monitor.PolledOnceItCounts: "once it counts",
	monitor.NoCounters:         "no",
	monitor.NotSelected:        "no",
	monitor.SkippedLoopback:    "no: loopback",
	monitor.SkippedLayer:       "no: layer",
	monitor.SkippedTwin:        "no: twin",
}

// formatSpeed writes bits a second as in "2.5 Gbit/s".
func formatSpeed(bits float64) string {
	if bits == 0 {
		return "-"
	}

	return quantity.Nominal(bits, "bit/s")
}

// Warning names the fastest port that the script would read wrongly, if there is
// one: a port whose 32-bit counter can go all the way round between two polls.
func (d *Device) Warning() string {
	const counterBits = 8 << 32 // what 2^32 octets come to

	var fastest monitor.Port

	for _, p := range d.ports {
		if d.decisions[p.Index] == monitor.Polled && p.WrapsUnseen(d.Every) && p.Speed > fastest.Speed {
			fastest = p
		}
	}

	if fastest.Speed == 0 {
		return ""
	}

	advice := "use --every " + duration.Format(monitor.SafeInterval(fastest.Speed))
	if d.usesVersion1 {
		advice += ", or version 2c or 3 if the device has them"
	}

	return fmt.Sprintf("%s: ports such as %q have only 32-bit counters, which read too low above %s; %s",
		d.Host, fastest.Label(), formatSpeed(counterBits/d.Every.Seconds()), advice)
}
