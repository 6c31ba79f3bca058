package web

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"mime"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/text/duration"
	"github.com/rondo-rrd/rondo/rrd/report"
)

const (
	maxReportFiles = 10_000
	// maxReportSamples bounds a report's memory: of each source, twenty years at five minutes.
	maxReportSamples = 2_200_000
	// documentPolicy is for a report, which has its styles and pictures inside it, and may run nothing.
	documentPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'; sandbox allow-same-origin"
)

// documentKind returns the media type of a report with that extension, or nothing.
func documentKind(extension string) string {
	return map[string]string{
		".html": "text/html; charset=utf-8", ".pdf": "application/pdf", ".csv": "text/csv; charset=utf-8",
		".json": "application/json", ".txt": plainText,
	}[strings.ToLower(extension)]
}

func document(name string, content []byte) reply {
	answer := reply{
		kind: documentKind(path.Ext(name)),
		body: content,
		header: map[string]string{
			"Content-Disposition": mime.FormatMediaType("inline", map[string]string{"filename": path.Base(name)}),
		},
	}
	if answer.kind != "application/pdf" { // browsers show none in a sandbox
		answer.header["Content-Security-Policy"] = documentPolicy
	}

	return answer
}

// apiReport answers /api/v1/report.
func (v *visit) apiReport() (reply, error) {
	format, err := report.ParseFormat(cmp.Or(v.param("format"), "json"))
	if err != nil {
		return reply{}, err
	}

	content, err := v.report(format)
	extension := cmp.Or(map[report.Format]string{report.Text: "txt", report.Samples: "csv"}[format], string(format))

	return document("report."+extension, content), err
}

// report is cached for long enough that the page and its frame share one.
func (v *visit) report(format report.Format) ([]byte, error) {
	request, err := v.reportRequest()
	if err != nil {
		return nil, err
	}

	return remember(v, v.reporting, "report"+v.reportHref(format), func() ([]byte, keeping, error) {
		r, err := report.Compute(v.ctx, v.Folder, request)
		if err != nil {
			return nil, keeping{}, err
		}

		var out bytes.Buffer
		err = r.Write(&out, format)

		return out.Bytes(), keeping{life: 10 * time.Second, size: out.Len()}, err
	})
}

func (v *visit) reportHref(format report.Format) string {
	query := maps.Clone(v.query)
	maps.DeleteFunc(query, func(_ string, values []string) bool { return strings.Join(values, "") == "" })
	query.Set("format", string(format))
	return v.links.to("api/v1/report") + "?" + query.Encode()
}

// reportRequest takes the flags of "rondo report" as parameters.
func (v *visit) reportRequest() (q report.Request, err error) {
	q = report.Request{
		By:      report.Split(v.param("by")),
		Unknown: report.Policy(v.param("unknown")),
		Method:  report.Method(v.param("method")),
		Rank:    report.Measure(v.param("rank")),
		Quota:   v.param("quota"),
		Commit:  v.param("commit"),
		Title:   v.param("title"),
		Unit:    v.param("unit"),
		Sources: strings.FieldsFunc(v.param("sources"), func(r rune) bool { return r == ',' || r == ' ' }),
	}

	var errs [8]error
	errs[0] = v.only("file", "period", "from", "to", "tz", "billing_day", "by", "sources", "unknown", "percentile", "sample",
		"method", "quota", "commit", "top", "rank", "unit", "scale", "binary", "title", "format")

	q.Percentile, errs[1] = v.number("percentile", 95, 0.001, 100)
	q.Scale, errs[2] = v.number("scale", 0, 1e-30, 1e30)
	q.Top, errs[3] = v.integer("top", 0, 0, maxReportFiles)
	q.Binary, errs[4] = v.flag("binary")
	q.Sample, errs[5] = v.duration("sample", 5*time.Minute)
	q.Period, q.Now, errs[6] = v.reportPeriod()
	entries, err := v.reportEntries()
	if err := cmp.Or(cmp.Or(errs[:]...), err); err != nil {
		return q, err
	}

	if q.Period.To.Sub(q.Period.From)/q.Sample > maxReportSamples {
		return q, fmt.Errorf("the period has more than %s samples; shorten it, or use rondo report", grouped(maxReportSamples))
	}

	return q, addFiles(&q, entries)
}

func (v *visit) duration(name string, fallback time.Duration) (time.Duration, error) {
	if v.param(name) == "" {
		return fallback, nil
	}

	length, err := duration.Parse(v.param(name))
	if err != nil || length < time.Second {
		return 0, fmt.Errorf("%s is %.40q; it must be a second or more, written as 300, 5m or 1h", name, v.param(name))
	}

	return length, nil
}

// reportPeriod takes the period "range" from the form, which always sends from and to.
func (v *visit) reportPeriod() (period report.Period, now time.Time, err error) {
	zone := v.Zone
	if v.param("tz") != "" {
		zone, err = config.LoadZone(v.param("tz"))
		if err != nil {
			return period, now, err
		}
	}

	now = v.time.In(zone)
	billingDay, err := v.integer("billing_day", 1, 1, 31)
	name := v.param("period")
	from := inSeconds(v.param("from"))
	to := inSeconds(v.param("to"))

	switch ranged := from != "" || to != ""; {
	case err != nil:
	case name == "range" || (name == "" && ranged):
		period, err = report.ParseRange(from, to, now, billingDay)
	case ranged:
		err = errors.New("give a period, or from and to, but not both")
	default:
		period, err = report.ParsePeriod(cmp.Or(name, "last month"), now, billingDay)
	}

	return period, now, err
}

// reportEntries finds what the parameters "file" name. Each database comes
// once, however many patterns or links lead to it.
func (v *visit) reportEntries() (entries []*catalog.Entry, err error) {
	const maxPatterns = 1000

	patterns := filesIn(v.query)
	seen := map[string]bool{}

	if len(patterns) == 0 || len(patterns) > maxPatterns {
		return nil, fmt.Errorf("name from 1 to %d databases or patterns, as in file=core1/eth1.rrd", maxPatterns)
	}

	for _, pattern := range patterns {
		matches, err := v.match(pattern)
		if err != nil {
			return nil, err
		}

		for _, e := range matches {
			place, err := v.Folder.Locate(e.Name, catalog.IsDatabase)
			if err := cmp.Or(err, e.Err, v.ctx.Err()); err != nil {
				return nil, err
			}

			if !seen[place] {
				seen[place] = true
				entries = append(entries, e)
			}
		}
	}

	if len(entries) > maxReportFiles {
		return nil, fmt.Errorf("a report here takes at most %s databases; rondo report takes more", grouped(maxReportFiles))
	}

	return entries, nil
}

// filesIn also takes several in one parameter, as the form sends them: "a.rrd, b.rrd".
func filesIn(query url.Values) (patterns []string) {
	for _, value := range query["file"] {
		for _, pattern := range strings.SplitAfter(value, ".rrd,") {
			pattern = strings.TrimSpace(strings.TrimSuffix(pattern, ","))
			if pattern != "" {
				patterns = append(patterns, pattern)
			}
		}
	}

	return patterns
}

func (v *visit) match(pattern string) ([]*catalog.Entry, error) {
	e, _, err := v.entry(pattern)
	if err == nil || !strings.ContainsAny(pattern, "*?[") {
		return []*catalog.Entry{e}, err
	}

	c, err := v.catalog()
	if err != nil {
		return nil, err
	}

	matches := slices.DeleteFunc(slices.Clone(c.Entries), func(e *catalog.Entry) bool {
		matched, _ := path.Match(pattern, e.Name) // a malformed pattern matches nothing
		return !matched
	})
	if len(matches) == 0 {
		return nil, fmt.Errorf("no database matches %.200s", pattern)
	}

	return matches, nil
}

// addFiles also gives the report the unit that the pages show, unless it has one.
func addFiles(q *report.Request, entries []*catalog.Entry) error {
	first, err := subjectOf(entries[0], strings.Join(q.Sources, ","))
	if q.Unit != "" || q.Scale != 0 {
		first = usualSubject(entries[0])
		err = nil
	}

	if err != nil {
		return err
	}
	if len(q.Sources) == 0 && first.Port {
		q.Sources = sourceNames(first.sources)
	}

	for _, e := range entries {
		q.Files = append(q.Files, e.Name)
	}

	if len(entries) == 1 {
		q.Title = cmp.Or(q.Title, first.caption())
	}

	source := first.sources[0]
	if q.Unit != "" || q.Scale != 0 || source.Unit == "" || (source.Unit == "/s" && source.Factor == 1) || source.Factor < 0 {
		return nil
	}

	for _, e := range entries {
		differs := func(s catalog.Source) bool {
			return s.Name == source.Name && (s.Unit != source.Unit || s.Factor != source.Factor)
		}
		if slices.ContainsFunc(e.Sources, differs) {
			return fmt.Errorf("%s and %s are stored in different units, and cannot be added", first.Name, e.Name)
		}
	}

	q.Unit, q.Scale = reportUnit(source)

	return nil
}

// reportUnit goes back to the second, since a report's totals are rate × seconds.
func reportUnit(source catalog.Source) (unit string, scale float64) {
	for suffix, seconds := range map[string]float64{"/min": 60, "/h": 3600} {
		if thing, found := strings.CutSuffix(source.Unit, suffix); found {
			return cmp.Or(thing, "none"), source.Factor / seconds
		}
	}

	switch {
	case source.Unit == "bit/s":
		return "traffic", source.Factor / 8
	case source.Unit == "B/s":
		return "bytes", source.Factor
	case source.Rate:
		return cmp.Or(strings.TrimSuffix(source.Unit, "/s"), "none"), source.Factor
	}

	return "none", source.Factor
}
