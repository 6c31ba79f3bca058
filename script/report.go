package script

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/glob"
	"github.com/rondo-rrd/rondo/rrd/report"
)

const usageClass = "report.Usage"

func init() {
	register(func(b *binder) {
		b.function("report.usage", reportUsage)
		b.function(usageClass+":save", usageSave)

		for _, format := range []report.Format{report.Text, report.CSV, report.JSON, report.HTML, report.PDF, report.Samples} {
			b.function(usageClass+":"+string(format), func(c *call) int { return c.result(renderUsage(c, format)) })
		}
	})
}

func reportUsage(c *call) int {
	o := c.arg(1).options("files", "sources", "period", "from", "to", "at", "tz", "billing_day", "by", "unknown", "percentile",
		"sample", "method", "quota", "commit", "top", "rank", "title", "unit", "scale", "binary")

	request := reportRequest(o)
	patterns := o.get("files").texts()
	files := c.store()
	var figures any

	result := await(c, func(ctx context.Context) (result *report.Report, err error) {
		request.Files, err = expand(ctx, files, patterns)
		if err != nil {
			return nil, err
		}

		var notes []string
		request.Files, notes = glob.Having(ctx, files.Info, request.Files, patterns, request.Sources)

		result, err = report.Compute(ctx, files, request)
		if err != nil {
			return nil, err
		}

		result.Notes = append(result.Notes, notes...)

		// By way of JSON, so that a script sees the same names as every other reader.
		text, err := result.MarshalJSON()
		if err != nil {
			return nil, err
		}

		return result, json.Unmarshal(text, &figures)
	})

	// The report rides in the metatable, which leaves the table itself plain data.
	usage := c.value(figures)
	c.SetMetatable(usage, c.value(fields{
		"__index": c.script.class(usageClass).RawGetString("methods"), "report": c.object(usageClass, result),
	}))

	return c.result(usage)
}

func expand(ctx context.Context, files store.Store, patterns []string) ([]string, error) {
	if remote, ok := files.(store.Expander); ok {
		return remote.Expand(ctx, patterns)
	}
	return glob.Expand(files.Path("."), patterns)
}

func reportRequest(o options) report.Request {
	text := func(name string) string { return o.get(name).or("").text() }
	request := report.Request{
		Sources:    o.get("sources").texts(),
		Period:     reportPeriod(o),
		Now:        o.c.now(),
		By:         report.Split(text("by")),
		Unknown:    report.Policy(text("unknown")),
		Method:     report.Method(text("method")),
		Rank:       report.Measure(text("rank")),
		Percentile: o.get("percentile").or(95).number(),
		Sample:     o.get("sample").or("5m").duration(),
		Quota:      text("quota"),
		Commit:     text("commit"),
		Top:        o.get("top").or(0).integer(0, math.MaxInt32),
		Title:      text("title"),
		Unit:       text("unit"),
		Scale:      o.get("scale").or(1).number(),
		Binary:     o.get("binary").or(false).boolean(),
	}
	if request.Percentile == 0 || request.Scale == 0 || request.Sample == 0 {
		o.c.fail("percentile, scale and sample must be above 0")
	}

	return request
}

func reportPeriod(o options) (period report.Period) {
	seconds := o.get("at").or(o.c.now().Unix()).number()
	if !(math.Abs(seconds) < 1e11) {
		o.get("at").fail("%v is not a time in seconds since 1970", seconds)
	}

	at := time.Unix(int64(seconds), 0).In(o.get("tz").zone())
	billingDay := o.get("billing_day").or(1).integer(1, 31)
	var err error

	switch {
	case !o.has("from") && !o.has("to"):
		period, err = report.ParsePeriod(o.get("period").or("last month").text(), at, billingDay)
	case !o.has("period"):
		period, err = report.ParseRange(o.get("from").text(), o.get("to").or("").text(), at, billingDay)
	default:
		o.c.fail("give period, or from and to, but not both")
	}

	o.c.check(err)

	return period
}

func renderUsage(c *call, format report.Format) []byte {
	result, ok := unwrap[*report.Report](c.GetMetaField(c.Get(1), "report"))
	if !ok || c.Get(1).Type() != lua.LTTable {
		c.fail("call it with a colon, as in usage:%s()", format)
	}

	var out bytes.Buffer
	c.wait(func(context.Context) error { return result.Write(&out, format) })

	return out.Bytes()
}

func usageSave(c *call) int {
	name := c.arg(2).text()
	if filepath.Ext(name) == ".rrd" {
		c.fail("that would replace the database %s", name)
	}

	format, err := report.ParseFormat(c.arg(3).or(filepath.Ext(name)).text())
	c.check(err)
	content := renderUsage(c, format)
	path := c.store().Path(name)

	c.wait(func(context.Context) error {
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		return atomicfile.WriteFile(path, content, atomicfile.Options{})
	})

	return 0
}
