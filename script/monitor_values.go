package script

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/generate/mrtg"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/rrd"
)

func (m *snmpModule) monitorValues(c *call) int {
	o := monitorOptions(c.arg(1), "values", "inputs", "read", "rows", "select",
		"file", "history", "forecast", "unit", "factor", "capacity")
	env, settings := m.monitorSettings(o, false)

	spec := monitor.ValuesSpec{
		File:   o.optionalText("file"),
		Unit:   o.optionalText("unit"),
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
		path := c.script.resolvePath(o.get("history").text())
		spec.History = c.script.mrtgHistory(path, env)
	}
	if o.has("forecast") {
		spec.Archives = []rrd.Archive{forecastArchive(o.get("forecast"))}
	}

	m.readRowOptions(o, &spec)
	declareMonitor(o, env, settings, func(env monitor.Env) (poller, error) {
		return monitor.NewValues(env, settings, spec)
	})

	return 0
}

// monitoredValue takes one entry of the option values.
func (m *snmpModule) monitoredValue(name string, in input) monitor.Value {
	o := in.shorthand().options(slices.Concat(probeOptions, []string{"label", "min", "max", "compute"})...)

	if !sourceName.MatchString(name) {
		in.fail("the name of a value is 1 to 19 letters, digits, _ and -")
	}

	value := monitor.Value{
		Probe: m.probe(name, o),
		Label: o.optionalText("label"),
		Min:   o.get("min").optionalLimit(),
		Max:   o.get("max").optionalLimit(),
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

// sourceName matches what a database can have as the name of a source.
var sourceName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,19}$`)

// forecastArchive takes the Holt-Winters settings of a monitor.
func forecastArchive(in input) rrd.Archive {
	const maxRows = 10_000_000

	o := in.options("rows", "alpha", "beta", "period")

	return rrd.Archive{
		CF:     rrd.HWPredict,
		Rows:   o.get("rows").integer(1, maxRows),
		Period: o.get("period").integer(3, maxRows),
		Alpha:  o.get("alpha").finite(),
		Beta:   o.get("beta").finite(),
	}
}

// readRowOptions reads the options of a monitor that polls each row of an SNMP
// table. The option rows is true, or the OID of the column that names the rows.
func (m *snmpModule) readRowOptions(o options, spec *monitor.ValuesSpec) {
	if rows := o.get("rows").or(false); rows.Type() == lua.LTBool {
		spec.Table = rows.boolean()
	} else {
		spec.Table = true
		spec.RowName = m.oid(rows)
	}

	if !o.has("select") {
		return
	}
	if !spec.Table {
		o.get("select").fail("chooses among rows, and there is no rows option")
	}

	s := o.c.script
	hook := o.get("select").function()

	spec.SelectRow = func(ctx context.Context, index, name string) (bool, error) {
		return evaluate(ctx, s, func(c *call) bool {
			row := c.value(fields{"index": index, "name": name})

			return lua.LVAsBool(c.invoke(hook, row))
		})
	}
}

// The forms that package monitor wants a script's functions in.
type (
	readFunc    = func(context.Context) (map[string]rrd.Value, error)
	computeFunc = func(ctx context.Context, inputs map[string]float64) (float64, error)
)

// readHook wraps the script's read function, which returns readings by the names
// of the monitor's values and inputs.
func (s *Script) readHook(hook *lua.LFunction, spec monitor.ValuesSpec) readFunc {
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
			result := input{LValue: c.invoke(hook), c: c, path: "read()"}
			for name, value := range result.options(names...).entries() {
				readings[name] = value.reading()
			}
		})

		return readings, err
	}
}

// computeHook wraps a function of the script that makes one value from the inputs.
func (s *Script) computeHook(in input) computeFunc {
	hook := in.function()
	path := in.path + "()"

	return func(ctx context.Context, inputs map[string]float64) (float64, error) {
		return evaluate(ctx, s, func(c *call) float64 {
			result := input{LValue: c.invoke(hook, c.value(inputs)), c: c, path: path}

			return result.reading().Float()
		})
	}
}

// mrtgHistory converts an MRTG log. One that is missing does not stop the
// polling; one that cannot be read does, since a new file would hide it for good.
func (s *Script) mrtgHistory(path string, env monitor.Env) monitor.History {
	if s.env.DryRun || s.underTest() {
		return nil
	}

	return func(schema rrd.Schema) (io.Reader, error) {
		log, err := mrtg.ReadLog(path)
		if errors.Is(err, fs.ErrNotExist) {
			env.Log.Warn("there is no MRTG log to convert; the database starts empty", "log", path)
			return nil, nil
		}

		if err != nil {
			return nil, fmt.Errorf("%w; mend the log, or remove the history option", err)
		}

		env.Log.Info("converting an MRTG log; its outages show as zeros or repeated values, as MRTG wrote them",
			"log", path)

		return log.Dump(schema, env.Now())
	}
}
