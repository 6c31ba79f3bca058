package web

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/generate/mrtg"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/internal/text/timezone"
	"github.com/rondo-rrd/rondo/rrd/report"
)

const (
	// maxReportSamples bounds a report's memory: of each source, twenty years at five minutes.
	maxReportSamples = 2_200_000
	// reportLifetime is long enough for the reports page and its frame to share one report.
	reportLifetime = 10 * time.Second

	defaultPeriod = "last month"
	// rangePeriod is the period that stands for the parameters "from" and "to".
	rangePeriod = "range"
)

// apiReport answers /api/v1/report.
func (r *request) apiReport() (response, error) {
	format, err := report.ParseFormat(cmp.Or(r.param("format"), "json"))
	if err != nil {
		return response{}, err
	}

	content, err := r.report(format)
	if err != nil {
		return response{}, err
	}

	return documentResponse("report."+extensionOf(format), content), nil
}

func extensionOf(format report.Format) string {
	switch format {
	case report.Text:
		return "txt"
	case report.Samples:
		return "csv"
	default:
		return string(format)
	}
}

// report returns the report that the parameters ask for.
func (r *request) report(format report.Format) ([]byte, error) {
	wanted, err := r.reportRequest()
	if err != nil {
		return nil, err
	}

	return cached(r, r.reporting, "report"+r.reportHref(format), func() (cacheable[[]byte], error) {
		result, err := r.computeReport(wanted)
		if err != nil {
			return cacheable[[]byte]{}, err
		}

		var content bytes.Buffer
		err = result.Write(&content, format)

		return cacheable[[]byte]{value: content.Bytes(), size: content.Len(), lifetime: reportLifetime}, err
	})
}

// computeReport reads files as "rondo report" does: without a scale, the rates of
// MRTG's perminute and perhour counters are turned into rates per second.
func (r *request) computeReport(wanted report.Request) (*report.Report, error) {
	if wanted.Scale != 0 {
		return report.Compute(r.ctx, r.folder, wanted)
	}

	perSecond := mrtg.NewPerSecond(folderFiles{r.folder}, r.State)

	result, err := report.Compute(r.ctx, perSecond, wanted)
	if err != nil {
		return nil, err
	}

	result.Notes = append(result.Notes, perSecond.Notes()...)

	return result, nil
}

// folderFiles implements mrtg.Files. It reads only what the folder allows.
type folderFiles struct{ catalog.Folder }

func (f folderFiles) Path(name string) string { return f.Store.Path(name) }

// reportHref returns the address of this request's report in a format. It leaves
// out the fields of the form that were left empty.
func (r *request) reportHref(format report.Format) string {
	given := url.Values{}
	for name, values := range r.query {
		if strings.Join(values, "") != "" {
			given[name] = values
		}
	}

	given.Set("format", string(format))

	return r.links.To("api/v1/report") + "?" + given.Encode()
}

// reportRequest reads the parameters, which are the flags of "rondo report".
func (r *request) reportRequest() (report.Request, error) {
	p := r.params()
	p.allowOnly(
		"file", "period", "from", "to", "tz", "billing_day", "by", "sources", "unknown", "percentile", "sample",
		"method", "quota", "commit", "top", "rank", "unit", "scale", "binary", "title", "format",
	)

	isSeparator := func(c rune) bool { return c == ',' || c == ' ' }

	wanted := report.Request{
		Sources:    strings.FieldsFunc(p.text("sources"), isSeparator),
		By:         report.Split(p.text("by")),
		Unknown:    report.Policy(p.text("unknown")),
		Method:     report.Method(p.text("method")),
		Rank:       report.Measure(p.text("rank")),
		Quota:      p.text("quota"),
		Commit:     p.text("commit"),
		Title:      p.text("title"),
		Unit:       p.text("unit"),
		Percentile: p.number("percentile", 95, 0.001, 100),
		Scale:      p.number("scale", 0, 1e-30, 1e30),
		Top:        p.integer("top", 0, 0, maxReportFiles),
		Binary:     p.flag("binary"),
		Sample:     p.duration("sample", billingSample),
	}

	if p.err != nil {
		return report.Request{}, p.err
	}

	var err error

	wanted.Period, wanted.Now, err = r.reportPeriod()
	if err != nil {
		return report.Request{}, err
	}

	entries, err := r.reportEntries()
	if err != nil {
		return report.Request{}, err
	}

	if wanted.Period.To.Sub(wanted.Period.From)/wanted.Sample > maxReportSamples {
		err := fmt.Errorf("the period has more than %s samples; shorten it, or use rondo report", quantity.Count(maxReportSamples))
		return report.Request{}, err
	}

	return withEntries(wanted, entries)
}

// reportPeriod returns the period that was asked for, and the present in its zone.
func (r *request) reportPeriod() (period report.Period, now time.Time, err error) {
	p := r.params()
	now = r.time

	if name := p.text("tz"); name != "" {
		zone, err := timezone.Load(name)
		if err != nil {
			return report.Period{}, now, err
		}

		now = now.In(zone)
	}

	billingDay := p.integer("billing_day", 1, 1, 31)
	if p.err != nil {
		return report.Period{}, now, p.err
	}

	name := p.text("period")
	from := p.text("from")
	to := p.text("to")
	hasTimes := from != "" || to != ""

	switch {
	case name == rangePeriod || (name == "" && hasTimes):
		period, err = report.ParseRange(from, to, now, billingDay)
	case hasTimes:
		err = errors.New("give a period, or from and to, but not both")
	default:
		period, err = report.ParsePeriod(cmp.Or(name, defaultPeriod), now, billingDay)
	}

	return period, now, err
}
