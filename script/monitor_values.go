package script

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/generate/mrtg"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/rrd"
)

var probeOptions = []string{"oid", "type", "device", "port", "fallback", "next", "pick", "count"}

func (m *snmpModule) monitorValues(c *call) int {
	o := monitorOptions(c.arg(1), "values", "inputs", "read", "rows", "select", "file", "history", "forecast", "unit", "factor", "capacity")
	env, settings := m.monitorSettings(o, false)

	spec := monitor.ValuesSpec{
		File:   o.get("file").or("").text(),
		Unit:   o.get("unit").or("").text(),
		Factor: o.get("factor").or(1).finite(),
		Speed:  o.get("capacity").or(0).finite(),
	}

	for name, in := range o.get("values").entries() {
		spec.Values = append(spec.Values, m.monitoredValue(name, in))
	}

	for name, in := range o.get("inputs").entries() {
		spec.Inputs = append(spec.Inputs, m.probe(name, in.shorthand().options(probeOptions...)))
	}

	if o.has("read") {
		spec.Read = c.script.readHook(o.get("read").function(), spec)
	}
	if o.has("history") {
		spec.History = c.script.mrtgHistory(c.script.beside(o.get("history").text()), env)
	}
	if o.has("forecast") {
		spec.Archives = []rrd.Archive{forecastArchive(o.get("forecast"))}
	}

	m.readRowOptions(o, &spec)
	declareMonitor(o, env, settings, func(env monitor.Env) (poller, error) { return monitor.NewValues(env, settings, spec) })

	return 0
}

func (in input) finite() float64 {
	x := in.number()
	if math.IsNaN(x) || math.IsInf(x, 0) {
		in.fail("expected a finite number")
	}

	return x
}

// shorthand lets a string stand for { oid = string }.
func (in input) shorthand() input {
	if in.Type() == lua.LTString {
		in.LValue = in.c.value(fields{"oid": in.LValue})
	}
	return in
}

func (m *snmpModule) monitoredValue(name string, in input) monitor.Value {
	o := in.shorthand().options(slices.Concat(probeOptions, []string{"label", "min", "max", "compute"})...)

	if len(name) < 1 || len(name) > 19 || strings.ContainsFunc(name, notInSourceName) {
		in.fail("the name of a value is 1 to 19 letters, digits, _ and -")
	}

	value := monitor.Value{
		Probe: m.probe(name, o),
		Label: o.get("label").or("").text(),
		Min:   rrd.LimitAt(o.get("min").or(math.NaN()).number()),
		Max:   rrd.LimitAt(o.get("max").or(math.NaN()).number()),
	}
	if value.Min.Float() >= value.Max.Float() {
		in.fail("min must be less than max")
	}

	if o.has("compute") {
		if o.has("oid") {
			in.fail("a value has an oid or is computed; put the oid among the inputs")
		}
		value.Compute = in.c.script.computeHook(o.get("compute"))
	}

	return value
}

func notInSourceName(r rune) bool {
	return r != '_' && r != '-' && (r < '0' || r > '9') && (r|0x20 < 'a' || r|0x20 > 'z')
}

func (m *snmpModule) probe(name string, o options) monitor.Probe {
	p := monitor.Probe{Name: name, Type: rrd.SourceType(o.get("type").or("GAUGE").choice("GAUGE", "COUNTER", "DERIVE", "ABSOLUTE"))}
	if o.has("device") {
		p.Device = o.get("device").snmpDevice()
	}
	if o.has("port") {
		p.Port = portKey(o.get("port"))
	}

	p.OID, p.Fallback = m.oidPattern(o.get("oid"), o.has("port")), m.oidPattern(o.get("fallback"), o.has("port"))

	for method, given := range map[monitor.Method]bool{
		monitor.Next: o.get("next").or(false).boolean(), monitor.Count: o.get("count").or(false).boolean(), monitor.Pick: o.has("pick"),
	} {
		if given && (p.Method != monitor.Get || o.has("fallback")) {
			o.fail("next, pick, count and fallback exclude each other")
		} else if given {
			p.Method, p.Position = method, o.get("pick").or(1).integer(1, 1_000_000)
		}
	}

	return p
}

// oidPattern takes an OID in which, with a port, a "*" may stand for its index.
func (m *snmpModule) oidPattern(in input, port bool) string {
	if in.isNil() {
		return ""
	}

	head, tail, found := strings.Cut(in.text(), ".*")
	if !found {
		return m.oid(in)
	}
	if !port {
		in.fail(`a "*" stands for the index of a port, and there is no port`)
	}

	m.resolve(in, head+".0"+tail)

	return m.resolve(in, head) + ".*" + tail
}

// portKey takes a port's name, or a table with one of its other properties.
func portKey(in input) monitor.PortKey {
	if in.Type() != lua.LTTable {
		return monitor.PortKey{By: "name", Value: in.text()}
	}

	var keys []monitor.PortKey
	for by, value := range in.options("name", "descr", "alias", "mac", "type", "ip").entries() {
		key := monitor.PortKey{By: by, Value: strings.TrimSpace(value.text())}
		if address, err := netip.ParseAddr(key.Value); by == "ip" && (err != nil || !address.Is4()) {
			value.fail("expected an IPv4 address")
		} else if by == "mac" {
			key.Value = hardwareAddress(value)
		}

		keys = append(keys, key)
	}

	if len(keys) != 1 {
		in.fail("give one of name, descr, alias, mac, type and ip")
	}

	return keys[0]
}

func hardwareAddress(in input) string {
	var address net.HardwareAddr
	for part := range strings.SplitSeq(strings.ReplaceAll(strings.TrimSpace(in.text()), "-", ":"), ":") {
		octet, err := strconv.ParseUint(part, 16, 8)
		if err != nil {
			in.fail(`expected an address such as "00:00:5e:00:53:01"`)
		}

		address = append(address, byte(octet))
	}

	return address.String()
}

func forecastArchive(in input) rrd.Archive {
	o := in.options("rows", "alpha", "beta", "period")
	const most = 10_000_000

	return rrd.Archive{
		CF:     rrd.HWPredict,
		Rows:   o.get("rows").integer(1, most),
		Period: o.get("period").integer(3, most),
		Alpha:  o.get("alpha").finite(),
		Beta:   o.get("beta").finite(),
	}
}

func (m *snmpModule) readRowOptions(o options, spec *monitor.ValuesSpec) {
	if rows := o.get("rows").or(false); rows.Type() == lua.LTBool {
		spec.Table = rows.boolean()
	} else {
		spec.Table, spec.RowName = true, m.oid(rows)
	}

	if !o.has("select") {
		return
	}
	if !spec.Table {
		o.get("select").fail("chooses among rows, and there is no rows option")
	}

	s, hook := o.c.script, o.get("select").function()
	spec.SelectRow = func(ctx context.Context, index, name string) (chosen bool, err error) {
		err = s.enter(ctx, func(c *call) { chosen = lua.LVAsBool(c.invoke(hook, c.value(fields{"index": index, "name": name}))) })
		return chosen, err
	}
}

func (s *Script) readHook(hook *lua.LFunction, spec monitor.ValuesSpec) func(context.Context) (map[string]rrd.Value, error) {
	var names []string
	for _, value := range spec.Values {
		names = append(names, value.Name)
	}

	for _, probe := range spec.Inputs {
		names = append(names, probe.Name)
	}

	return func(ctx context.Context) (map[string]rrd.Value, error) {
		readings := map[string]rrd.Value{}
		err := s.enter(ctx, func(c *call) {
			for name, value := range (input{LValue: c.invoke(hook), c: c, path: "read()"}).options(names...).entries() {
				readings[name] = value.reading()
			}
		})

		return readings, err
	}
}

func (s *Script) computeHook(in input) func(context.Context, map[string]float64) (float64, error) {
	hook := in.function()
	path := in.path + "()"

	return func(ctx context.Context, inputs map[string]float64) (rate float64, err error) {
		err = s.enter(ctx, func(c *call) {
			rate = input{LValue: c.invoke(hook, c.value(inputs)), c: c, path: path}.reading().Float()
		})
		return rate, err
	}
}

// mrtgHistory converts an MRTG log. One that is missing does not stop the
// polling; one that cannot be read does, since a new file would hide it for good.
func (s *Script) mrtgHistory(path string, env monitor.Env) monitor.History {
	if s.env.DryRun || s.runtime.fakes != nil {
		return nil
	}

	return func(schema rrd.Schema) (io.Reader, error) {
		log, err := mrtg.ReadLog(path)
		if errors.Is(err, fs.ErrNotExist) {
			env.Log.Warn("there is no MRTG log to convert; the database starts empty", "log", path)
			return nil, nil
		} else if err != nil {
			return nil, fmt.Errorf("%w; mend the log, or remove the history option", err)
		}

		env.Log.Info("converting an MRTG log; its outages show as zeros or repeated values, as MRTG wrote them", "log", path)

		return log.Dump(schema, env.Now())
	}
}
