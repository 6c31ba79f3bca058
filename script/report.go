package script

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"path/filepath"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/generate/mrtg"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/glob"
	"github.com/rondo-rrd/rondo/rrd/report"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

const usageClass = "report.Usage"

func init() {
	register(func(b *binder) {
		b.function("report.usage", reportUsage)
		b.function(usageClass+":save", usageSave)

		formats := []report.Format{report.Text, report.CSV, report.JSON, report.HTML, report.PDF, report.Samples}
		for _, format := range formats {
			b.function(usageClass+":"+string(format), func(c *call) int {
				return c.result(renderUsage(c, format))
			})
		}
	})
}

func reportUsage(c *call) int {
	o := c.arg(1).options("files", "where", "sources", "period", "from", "to", "at", "tz", "billing_day", "by", "unknown",
		"percentile", "sample", "method", "quota", "commit", "top", "rank", "title", "unit", "scale", "binary")

	request := reportRequest(o)
	choose := reportFiles(o)
	files := c.store()

	// A scale that is given applies to the values as they are stored.
	var reader report.Reader = files
	perSecond := mrtg.NewPerSecond(files, c.script.env.State)
	if !o.has("scale") {
		reader = perSecond
	}

	result := await(c, func(ctx context.Context) (*report.Report, error) {
		return computeReport(ctx, reader, choose, request)
	})
	result.Notes = append(result.Notes, perSecond.Notes()...)

	for _, warning := range result.Warnings {
		c.log().Warn(warning)
	}

	figures := await(c, func(context.Context) (any, error) { return reportFigures(result) })

	// The report keeps its samples: usually 8 bytes for each source and 5 minutes.
	samples := int(result.Period.To.Sub(result.Period.From)/(5*time.Minute)) * len(result.Sources)
	lua51.Charge(c.LState, result, 8*samples)

	// The methods find the report in the metatable, so the table itself is plain data.
	usage := c.value(figures)
	c.SetMetatable(usage, c.value(fields{
		"__index": c.script.methods(usageClass),
		"report":  c.object(usageClass, result),
	}))

	return c.result(usage)
}

// fileChooser returns the files of a report, and notes on their choice.
type fileChooser func(ctx context.Context, request report.Request) (catalog.Choice, error)

// reportFiles reads the options files and where.
func reportFiles(o options) fileChooser {
	if o.has("where") && o.has("files") {
		o.c.fail("give files or where, but not both")
	}

	if o.has("where") {
		where := o.get("where").where()
		live := o.c.script.env.Catalog

		return func(ctx context.Context, request report.Request) (catalog.Choice, error) {
			return live.Choose(ctx, where, request)
		}
	}

	patterns := o.get("files").texts()
	files := o.c.store()

	return func(ctx context.Context, request report.Request) (catalog.Choice, error) {
		matches, err := expand(ctx, files, patterns)
		if err != nil {
			return catalog.Choice{}, err
		}

		usable, notes := glob.Having(ctx, files.Info, matches, patterns, request.Sources)

		return catalog.Choice{Files: usable, Notes: notes}, nil
	}
}

// computeReport answers request for the files that choose returns.
func computeReport(
	ctx context.Context, reader report.Reader, choose fileChooser, request report.Request,
) (*report.Report, error) {
	choice, err := choose(ctx, request)
	if err != nil {
		return nil, err
	}

	request.Files = choice.Files

	result, err := report.Compute(ctx, reader, request)
	if err != nil {
		return nil, err
	}

	choice.AddTo(result)

	return result, nil
}

// reportFigures returns a report as maps and slices. It goes by way of JSON, so
// that a script sees the same names as every other reader.
func reportFigures(result *report.Report) (any, error) {
	text, err := result.MarshalJSON()
	if err != nil {
		return nil, err
	}

	var figures any
	err = json.Unmarshal(text, &figures)

	return figures, err
}

// expand returns the files that match patterns, also if they are on other nodes.
func expand(ctx context.Context, files store.Store, patterns []string) ([]string, error) {
	if remote, ok := files.(store.Expander); ok {
		return remote.Expand(ctx, patterns)
	}
	return glob.Expand(files.Path("."), patterns)
}

func reportRequest(o options) report.Request {
	request := report.Request{
		Sources:    o.get("sources").texts(),
		Period:     reportPeriod(o),
		Now:        o.c.now(),
		By:         report.Split(o.optionalText("by")),
		Unknown:    report.Policy(o.optionalText("unknown")),
		Method:     report.Method(o.optionalText("method")),
		Rank:       report.Measure(o.optionalText("rank")),
		Percentile: o.get("percentile").or(95).number(),
		Sample:     o.get("sample").or("5m").duration(),
		Quota:      o.optionalText("quota"),
		Commit:     o.optionalText("commit"),
		Top:        o.get("top").or(0).integer(0, math.MaxInt32),
		Title:      o.optionalText("title"),
		Unit:       o.optionalText("unit"),
		Scale:      o.get("scale").or(1).number(),
		Binary:     o.flag("binary"),
	}
	if request.Percentile == 0 || request.Scale == 0 || request.Sample == 0 {
		o.c.fail("percentile, scale and sample must be above 0")
	}

	return request
}

func reportPeriod(o options) (period report.Period) {
	const maxSeconds = 1e11 // a time in milliseconds is above this

	seconds := o.get("at").or(o.c.now().Unix()).number()
	if math.IsNaN(seconds) || math.Abs(seconds) >= maxSeconds {
		o.get("at").fail("%v is not a time in seconds since 1970", seconds)
	}

	at := time.Unix(int64(seconds), 0).In(o.get("tz").zone())
	billingDay := o.get("billing_day").or(1).integer(1, 31)
	var err error

	switch {
	case !o.has("from") && !o.has("to"):
		period, err = report.ParsePeriod(o.get("period").or("last month").text(), at, billingDay)
	case !o.has("period"):
		period, err = report.ParseRange(o.get("from").text(), o.optionalText("to"), at, billingDay)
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

	c.saveFile(name, renderUsage(c, format), atomicfile.Options{})

	return 0
}
