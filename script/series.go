package script

import (
	"context"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

func init() {
	register(func(b *binder) { b.function("series.find", seriesFind) })
}

// seriesFind returns a list of the databases that a selector chooses. If there are
// none, a second result says why.
func seriesFind(c *call) int {
	if c.GetTop() > 1 {
		c.fail(`it takes one table, as in series.find{ where = { kind = "port" } }`)
	}

	o := c.arg(1).options("where")

	var where catalog.Selector
	if o.has("where") {
		where = o.get("where").where()
	}

	live := c.script.env.Catalog
	list := await(c, func(ctx context.Context) (catalog.SeriesList, error) { return live.List(ctx, where) })

	found := c.CreateTable(len(list.Series), 0)
	for i, series := range list.Series {
		setItem(found, i+1, c.value(seriesFields(series)))
	}

	if list.Warning == "" {
		return c.result(found)
	}

	c.log().Warn(list.Warning)

	return c.result(found, list.Warning)
}

// seriesFields has the names of the JSON of /api/v1/series.
func seriesFields(series catalog.Series) fields {
	sources := make([]fields, len(series.Sources))
	for i, source := range series.Sources {
		sources[i] = fields{
			"name":   source.Name,
			"label":  source.Label,
			"unit":   source.Unit,
			"factor": source.Factor,
			"latest": source.Latest,
		}
	}

	return fields{
		"file":        series.File,
		"title":       series.Title,
		"note":        series.Note,
		"group":       series.Group,
		"state":       series.State,
		"error":       series.Error,
		"port":        series.Port,
		"step":        series.Step,
		"last_update": series.LastUpdate,
		"capacity":    series.Capacity,
		"sources":     sources,
		"tags":        series.Tags.Map(),
	}
}
