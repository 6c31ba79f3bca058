package script

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/store/keep"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/attime"
)

func rrdCreate(c *call) int {
	name := c.arg(1).text()
	o := c.arg(2).options("step", "keep", "sources", "forecast", "start", "tags")
	schema := rrd.Schema{Step: o.get("step").or("5m").duration()}

	for _, item := range o.get("sources").list() {
		schema.Sources = append(schema.Sources, item.rrdSource())
	}

	if len(schema.Sources) == 0 {
		c.fail(`sources is missing: write sources = { { name = "volts", type = "GAUGE" } }`)
	}

	hasGauges := slices.ContainsFunc(schema.Sources, func(s rrd.Source) bool { return s.Type == rrd.Gauge })
	archives, err := keep.Archives(schema.Step, o.optionalText("keep"), hasGauges)
	c.check(err)
	schema.Archives = archives

	if forecast := o.get("forecast"); !forecast.isNil() && forecast.LValue != lua.LFalse {
		schema.Archives = append(schema.Archives, forecast.rrdForecast(schema.Step))
	}

	// The database starts in the past, since the first sample may carry the time at
	// which its job was due, and a sample must be later than the start.
	start := c.now().Add(-max(command.HeadStart, schema.Step)).Truncate(time.Second)
	if o.has("start") {
		start = o.get("start").rrdTime()
	}

	tags := o.get("tags").tags()
	store := c.store()

	catalogName, inside := catalog.Folder{Store: store}.Name(name)
	listed := inside && catalog.IsDatabase(catalogName)

	if len(tags) > 0 && !listed {
		o.get("tags").fail("only a database within the data folder, with a name that ends in .rrd, can have tags")
	}

	setTags := catalog.SetCreatedTags
	if len(tags) > 0 && c.isNewDatabase(catalogName) {
		setTags = catalog.TagNewDatabase
	}

	c.wait(func(ctx context.Context) error { return store.Ensure(ctx, name, schema, start) })

	if listed {
		c.check(setTags(c.script.env.State, catalogName, tags, c.now()))
	}

	return 0
}

// isNewDatabase reports whether there is no such database yet. It does not look for
// one that has tags from rrd.create, which a job may call at each run.
func (c *call) isNewDatabase(name string) bool {
	tagged, err := catalog.HasCreatedTags(c.script.env.State, name)
	c.check(err)

	if tagged {
		return false
	}

	store := c.store()

	return await(c, func(ctx context.Context) (bool, error) {
		_, err := store.Info(ctx, name)

		return errors.Is(err, fs.ErrNotExist), nil
	})
}

var sourceTypes = []string{"GAUGE", "COUNTER", "DERIVE", "ABSOLUTE", "DCOUNTER", "DDERIVE", "COMPUTE"}

// rrdSource takes one item of the option sources.
func (in input) rrdSource() rrd.Source {
	o := in.options("name", "type", "heartbeat", "min", "max", "formula")
	kind := o.get("type").or("GAUGE")
	if o.has("formula") {
		kind = o.get("type").or("COMPUTE")
	}

	source := rrd.Source{
		Name:      o.get("name").text(),
		Type:      rrd.SourceType(kind.choice(sourceTypes...)),
		Heartbeat: o.get("heartbeat").or(0).duration(),
		Min:       o.get("min").optionalLimit(),
		Max:       o.get("max").optionalLimit(),
	}

	switch {
	case source.Type != rrd.Compute && o.has("formula"):
		in.fail("only a COMPUTE source has a formula")
	case source.Type == rrd.Compute && (o.has("heartbeat") || o.has("min") || o.has("max")):
		in.fail("a COMPUTE source has no heartbeat, min or max")
	case source.Type == rrd.Compute:
		source.Formula = o.get("formula").text()
	}

	return source
}

// rrdForecast takes true, or a table of Holt-Winters settings.
func (in input) rrdForecast(step time.Duration) rrd.Archive {
	if in.LValue == lua.LTrue {
		in.LValue = lua.LNil // no settings, so all the defaults
	}

	o := in.options("season", "keep", "alpha", "beta", "multiplicative")
	season := o.get("season").or("1d").duration()
	if season%step != 0 || season < 3*step {
		in.fail("the season must be three or more whole steps of %s, not %s",
			duration.Format(step), duration.Format(season))
	}

	archive := rrd.Archive{
		CF:     rrd.HWPredict,
		Period: int(season / step),
		Rows:   int(o.get("keep").or(7*season).duration() / step),
		Alpha:  o.get("alpha").or(0.1).number(),
		Beta:   o.get("beta").or(0.0035).number(),
	}
	if o.flag("multiplicative") {
		archive.CF = rrd.MHWPredict
	}

	return archive
}

// rrdTimeText takes a time, and spells it for package attime. A positive number is
// seconds since 1970, and any other is relative to now: -60 is a minute ago. A
// missing time is empty.
func (in input) rrdTimeText() string {
	x, isNumber := in.LValue.(lua.LNumber)
	switch {
	case !isNumber:
		return in.or("").text()
	case x > 0:
		return fmt.Sprintf("epoch+%.0fs", math.Floor(float64(x)))
	}

	return fmt.Sprintf("now-%.0fs", math.Abs(float64(x)))
}

// rrdTime takes a time. It keeps the fraction of a number, to the microsecond.
func (in input) rrdTime() time.Time {
	when, err := attime.ParseTyped(in.rrdTimeText(), in.c.now())
	in.check(err)

	if x, ok := in.LValue.(lua.LNumber); ok && x > 0 {
		_, fraction := math.Modf(float64(x))
		microseconds := time.Duration(math.Round(fraction * 1e6))

		return when.Add(microseconds * time.Microsecond)
	}

	return when
}

// timeRange reads the options from and to.
func (o options) timeRange() (from, to time.Time) {
	from, to, err := attime.RangeTyped(o.get("from").rrdTimeText(), o.get("to").rrdTimeText(), o.c.now())
	o.c.check(err)

	return from, to
}

func rrdUpdate(c *call) int {
	name := c.arg(1).text()
	sample := rrd.Sample{Time: c.now()}
	batch := rrd.Batch{Sources: []string{}}

	for source, value := range c.arg(2).entries() {
		batch.Sources = append(batch.Sources, source)
		sample.Values = append(sample.Values, value.reading())
	}

	if when := c.arg(3); !when.isNil() {
		sample.Time = when.rrdTime()
	}

	batch.Samples = []rrd.Sample{sample}
	store := c.store()
	c.wait(func(ctx context.Context) error { return store.Update(ctx, name, batch) })

	return 0
}

func rrdFetch(c *call) int {
	name := c.arg(1).text()
	o := c.arg(2).options("cf", "from", "to", "resolution")

	query := rrd.Query{
		CF:         rrd.CF(strings.ToUpper(o.get("cf").or("AVERAGE").text())),
		Resolution: o.get("resolution").or(0).duration(),
	}
	query.From, query.To = o.timeRange()

	store := c.store()
	series := await(c, func(ctx context.Context) (*rrd.Series, error) {
		return store.Fetch(ctx, name, query)
	})
	c.checkFetched(series)

	rows := c.CreateTable(series.Len(), 2)
	for i := range series.Len() {
		// A fetch rounds its end up to a whole step, which can add a row.
		if series.Time(i).After(query.To) {
			break
		}

		setItem(rows, i+1, c.namedRow(series, i))
	}

	setField(rows, "step", c.value(series.Step))
	setField(rows, "names", c.value(series.Names))

	return c.result(rows)
}

// namedRow returns a row as { time = ..., rx = ..., tx = ... }, without its unknown
// values. A source that is itself named time appears as time_.
func (c *call) namedRow(series *rrd.Series, index int) *lua.LTable {
	row := c.newTable(1 + len(series.Names))
	c.RawSet(row, lua.LString("time"), c.value(series.Time(index)))

	for i, value := range series.Row(index) {
		key := series.Names[i]
		if key == "time" {
			key = "time_"
		}
		if !math.IsNaN(value) {
			c.RawSet(row, lua.LString(key), lua.LNumber(value))
		}
	}

	return row
}
