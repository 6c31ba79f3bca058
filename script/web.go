package script

import (
	"context"
	"fmt"
	"math"
	"path/filepath"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/web"
)

func init() {
	register(func(b *binder) {
		// As with state, a script is known by its name, however its path is spelt.
		d := &describer{script: filepath.Base(b.script.path), said: map[string]bool{}}
		b.function("web.describe", d.describe)
		b.function("web.publish", webPublish)
		b.script.onLoaded(func() error { return catalog.Retract(b.script.env.State, d.script, d.said) })
	})
}

// describer notes what the top of a script describes. What an earlier version
// described besides is forgotten once this one has loaded.
type describer struct {
	script string
	said   map[string]bool
}

func (d *describer) describe(c *call) int {
	file := c.arg(1)
	name, ok := catalog.Folder{Store: c.script.env.Store}.Name(file.text())
	if !ok {
		file.fail("%q is not a database or a folder within the data folder", file.text())
	}

	c.arg(2).table()
	description := c.arg(2).description()
	description.Script = d.script
	d.said[name] = true
	c.check(catalog.Describe(c.script.env.State, name, description))

	return 0
}

func (in input) description() catalog.Description {
	o := in.options("title", "note", "unit", "factor", "capacity", "labels", "graph")
	d := catalog.Description{
		Title:    o.get("title").caption(),
		Note:     o.get("note").caption(),
		Unit:     o.get("unit").caption(),
		Factor:   o.get("factor").positive(),
		Capacity: o.get("capacity").positive(),
		Labels:   map[string]string{},
	}

	for source, label := range o.get("labels").entries() {
		d.Labels[source] = label.caption()
	}

	if o.has("graph") {
		d.Graph = o.get("graph").pageGraph()
	}

	return d
}

// caption takes a short text, or nothing.
func (in input) caption() string {
	const maxCaption = 500

	text := in.or("").text()
	if len(text) > maxCaption {
		in.fail("it is longer than %d bytes", maxCaption)
	}

	return text
}

// positive takes a number above zero. A missing one is zero.
func (in input) positive() float64 {
	x := in.or(0).number()
	if !in.isNil() && (!(x > 0) || math.IsInf(x, 0)) {
		in.fail("expected a number above 0, got %s", in.text())
	}

	return x
}

// pageGraph reads those options of rrd.graph that are not the viewer's to choose.
func (in input) pageGraph() *catalog.Graph {
	in.options("series", "inputs", "rules", "unit", "min", "max", "log", "binary", "smooth", "forecast")

	return catalog.GraphOf(in.chart())
}

func webPublish(c *call) int {
	env, dir := c.script.env, c.arg(1).text()
	switch {
	case dir == "":
		c.arg(1).fail("the folder's name is empty")
	case env.DryRun:
		fmt.Fprintf(env.Stdout, "would publish %s\n", dir)
		return c.result(0)
	}

	options := web.Options{Store: c.store(), State: env.State, Zone: c.zone(), Now: env.Now}
	return c.result(await(c, func(ctx context.Context) (int, error) { return web.Publish(ctx, options, env.Store.Path(dir), nil) }))
}
