package web

import (
	"cmp"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/rrd/report"
)

const (
	// savedFolder is the one place in the data folder whose documents are served.
	savedFolder  = "reports"
	maxSavedSize = 64 << 20
	mostSaved    = 500
	mostOffered  = 1000 // names that the form suggests
)

type reportsPage struct {
	Form             url.Values
	Files, Period    string
	Periods, Offered []string
	From, To         string
	Error            string
	Frame            string
	Downloads        []tab
	Saved            []savedReport
	Unlisted         int
}

type savedReport struct {
	Name, Href, Size string
	Made             moment
	made             time.Time
}

// reportsPage answers /reports: the form, the report that it asks for, and the saved ones.
func (v *visit) reportsPage() (reply, error) {
	c, err := v.catalog()
	if err != nil {
		return reply{}, err
	}

	body := reportsPage{
		Form:    v.query,
		Files:   strings.Join(filesIn(v.query), ", "),
		Period:  cmp.Or(v.param("period"), "last month"),
		Offered: offered(c),
		Periods: []string{"today", "yesterday", "this week", "last week", "this month", "last month", "this quarter", "last quarter", "this year", "last year"},
	}
	if v.param("period") == "" && v.param("from") != "" {
		body.Period = "range"
	}

	if body.Period != "range" {
		v.query.Del("from")
		v.query.Del("to")

		if !slices.Contains(body.Periods, body.Period) {
			body.Periods = append(body.Periods, body.Period)
		}
	} else if period, _, err := v.reportPeriod(); err == nil {
		body.From, body.To = period.From.Format("2006-01-02T15:04:05"), period.To.Format("2006-01-02T15:04:05")
	}

	status := v.preview(&body)
	saved := v.savedReports()
	body.Saved = saved[:min(len(saved), mostSaved)]
	body.Unlisted = max(0, len(saved)-mostSaved)
	answer, err := v.render("reports", page{Title: "Reports", Section: "reports", Body: body})
	answer.status = status

	return answer, err
}

func (v *visit) preview(body *reportsPage) (status int) {
	if body.Files == "" {
		return http.StatusOK
	}

	if _, err := v.report(report.HTML); err != nil {
		body.Error = explain(err)
		return statusOf(err)
	}

	body.Frame = v.reportHref(report.HTML)
	body.Downloads = []tab{
		{Label: "PDF", Href: v.reportHref(report.PDF)}, {Label: "CSV", Href: v.reportHref(report.CSV)}, {Label: "JSON", Href: v.reportHref(report.JSON)},
		{Label: "Samples", Href: v.reportHref(report.Samples)}, {Label: "Page", Href: body.Frame},
	}

	return http.StatusOK
}

func offered(c *catalog.Catalog) (names []string) {
	for _, e := range c.Entries[:min(len(c.Entries), mostOffered)] {
		names = append(names, e.Name)
	}
	return names
}

func isSavedReport(name string) bool {
	return catalog.Visible(name) && strings.HasPrefix(name, savedFolder+"/") && documentKind(path.Ext(name)) != ""
}

// savedReports returns the newest first.
func (v *visit) savedReports() (saved []savedReport) {
	// What cannot be read is not listed, and no folder at all is an empty one.
	_ = fs.WalkDir(os.DirFS(v.Store.Path(".")), savedFolder, func(name string, _ fs.DirEntry, _ error) error {
		if place, err := v.Folder.Locate(name, isSavedReport); err == nil {
			if status, err := os.Stat(place); err == nil {
				size := round(float64(status.Size()), "B")
				saved = append(saved, savedReport{
					Name: strings.TrimPrefix(name, savedFolder+"/"),
					Href: v.links.to(name),
					Size: size,
					Made: v.moment(status.ModTime()),
					made: status.ModTime(),
				})
			}
		}

		return v.ctx.Err()
	})

	slices.SortStableFunc(saved, func(a, b savedReport) int { return b.made.Compare(a.made) })

	return saved
}

// savedReport answers /reports/NAME.
func (v *visit) savedReport() (reply, error) {
	name := savedFolder + "/" + v.name
	place, err := v.Folder.Locate(name, isSavedReport)
	if err != nil {
		return reply{}, err
	}

	if status, err := os.Stat(place); err == nil && status.Size() > maxSavedSize {
		return reply{}, failure{status: http.StatusInternalServerError, error: fmt.Errorf("%s is larger than the %d MiB that are served", name, maxSavedSize>>20)}
	}

	var content []byte
	err = v.reporting.do(v.ctx, func() (err error) {
		content, err = os.ReadFile(place)
		if err != nil {
			return failure{status: http.StatusInternalServerError, error: fmt.Errorf("%s cannot be read", name)}
		}

		return nil
	})

	return document(name, content), err
}
