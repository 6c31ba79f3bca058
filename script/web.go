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
		d := &describer{script: filepath.Base(b.script.path), described: map[string]bool{}}
		b.function("web.describe", d.describe)
		b.function("web.publish", webPublish)
		b.script.onLoaded(func() error {
			return catalog.Retract(b.script.env.State, d.script, d.described, b.script.env.Now())
		})
	})
}

// describer implements web.describe, and notes what a script describes while it
// loads. Once it has loaded, whatever else an earlier version of the script had
// described is forgotten.
type describer struct {
	script    string
	described map[string]bool // the names of databases and folders
}

func (d *describer) describe(c *call) int {
	file := c.arg(1)
	folder := catalog.Folder{Store: c.script.env.Store}

	name, inside := folder.Name(file.text())
	if !inside {
		file.fail("%q is not a database or a folder within the data folder", file.text())
	}

	c.arg(2).table() // unlike other options, these may not be left out
	description := c.arg(2).description()
	description.Script = d.script
	d.described[name] = true
	c.check(catalog.Describe(c.script.env.State, name, description, c.now()))

	return 0
}

func (in input) description() catalog.Description {
	o := in.options("title", "note", "unit", "factor", "capacity", "labels", "graph", "tags")
	d := catalog.Description{
		Title:    o.get("title").caption(),
		Note:     o.get("note").caption(),
		Unit:     o.get("unit").caption(),
		Factor:   o.get("factor").positive(),
		Capacity: o.get("capacity").positive(),
		Tags:     o.get("tags").tags(),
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
	if in.isNil() {
		return 0
	}

	x := in.number()
	if x <= 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		in.fail("expected a number above 0, got %s", in.text())
	}

	return x
}

// pageGraph reads those options of rrd.graph that are not the viewer's to choose.
func (in input) pageGraph() *catalog.Graph {
	in.options("series", "inputs", "rules", "unit", "min", "max", "log", "binary", "smooth", "forecast")

	return catalog.GraphOf(in.chart())
}

// webPublish implements web.publish. It returns the number of databases.
func webPublish(c *call) int {
	env := c.script.env

	dir := c.arg(1).text()
	if dir == "" {
		c.arg(1).fail("the folder's name is empty")
	}

	if c.GetTop() > 2 {
		c.arg(3).fail("there is no such argument; call it as web.publish(folder, { where = ... })")
	}

	// Options without a selector are refused. { where = customer.ports } is an empty
	// table if that is nil by mistake, and must not then publish all customers.
	var where catalog.Selector
	if !c.arg(2).isNil() {
		where = c.arg(2).options("where").get("where").where()
	}

	if env.DryRun {
		fmt.Fprintf(env.Stdout, "would publish %s\n", dir)
		return c.result(0)
	}

	options := web.Options{Store: c.store(), State: env.State, Catalog: env.Catalog, Zone: c.zone(), Now: env.Now}
	databases := await(c, func(ctx context.Context) (int, error) {
		options.Log = c.script.logger(ctx)

		return web.Publish(ctx, options, env.Store.Path(dir), where, nil)
	})

	return c.result(databases)
}
