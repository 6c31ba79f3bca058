package web

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/rrd/report"
)

const (
	maxListedReports  = 500
	maxSuggestedFiles = 1000
)

// namedPeriods are the periods that the form offers.
var namedPeriods = []string{
	"today", "yesterday",
	"this week", "last week",
	"this month", "last month",
	"this quarter", "last quarter",
	"this year", "last year",
}

// reportsPage is the body of the reports page.
type reportsPage struct {
	// The form.
	Form      url.Values
	Files     string
	Suggested []string // names for the field of the files
	Period    string
	Periods   []string
	From      string
	To        string

	// The report that it asks for, if any.
	Error     string
	Frame     string // the address of the report as HTML
	Downloads []link

	// What jobs have saved.
	Saved    []savedReport
	Unlisted int
}

// serveReports answers /reports: the form, the report that it asks for, and the saved ones.
func (r *request) serveReports() (response, error) {
	c, err := r.catalog()
	if err != nil {
		return response{}, err
	}

	body := reportsPage{
		Form:  r.query,
		Files: strings.Join(filePatterns(r.query), ", "),
	}

	for _, entry := range firstN(c.Entries, maxSuggestedFiles) {
		body.Suggested = append(body.Suggested, entry.Name)
	}

	r.fillPeriod(&body)

	status := http.StatusOK
	if body.Files != "" {
		if err := r.fillReport(&body); err != nil {
			body.Error = errorMessage(err)
			status = statusOf(err)
		}
	}

	saved := r.savedReports()
	body.Saved = firstN(saved, maxListedReports)
	body.Unlisted = len(saved) - len(body.Saved)

	answer, err := r.render("reports", page{Title: "Reports", Section: "reports", Body: body})
	answer.status = status

	return answer, err
}

// fillPeriod fills the form's fields for the period. The form always sends "from"
// and "to", so with a named period it removes them from the request.
func (r *request) fillPeriod(body *reportsPage) {
	const inputLayout = "2006-01-02T15:04:05" // of an <input type="datetime-local" step="1">

	body.Periods = slices.Clone(namedPeriods)
	body.Period = cmp.Or(r.param("period"), defaultPeriod)

	if r.param("period") == "" && r.param("from") != "" {
		body.Period = rangePeriod
	}

	if body.Period == rangePeriod {
		// Bad times leave the fields empty, and fillReport says what is wrong.
		if period, _, err := r.reportPeriod(); err == nil {
			body.From = period.From.Format(inputLayout)
			body.To = period.To.Format(inputLayout)
		}

		return
	}

	r.query.Del("from")
	r.query.Del("to")

	// An address may name another period, such as "2026-10".
	if !slices.Contains(body.Periods, body.Period) {
		body.Periods = append(body.Periods, body.Period)
	}
}

// fillReport makes the report, so that an error shows on the page and not in its
// frame. The frame then finds the report in the cache.
func (r *request) fillReport(body *reportsPage) error {
	if _, err := r.report(report.HTML); err != nil {
		return err
	}

	body.Frame = r.reportHref(report.HTML)
	body.Downloads = []link{
		{Label: "PDF", Href: r.reportHref(report.PDF)},
		{Label: "CSV", Href: r.reportHref(report.CSV)},
		{Label: "JSON", Href: r.reportHref(report.JSON)},
		{Label: "Samples", Href: r.reportHref(report.Samples)},
		{Label: "Page", Href: body.Frame},
	}

	return nil
}
