package web

import (
	"cmp"
	"strconv"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// alertsPerPage is the length of each of the lists on one page.
const alertsPerPage = 100

// alertsPage is the body of the alerts page.
type alertsPage struct {
	Summary  string
	Firing   []alertRow
	Silenced []alertRow // they fire, but nobody has been told
	Silences []silenceRow
	History  []alertRow
	Pager    pager
}

// alertRow is an alert that fires for one series, or a past event.
type alertRow struct {
	Badge    string
	Message  string
	Href     string // empty if the database has no page
	Time     timestamp
	Silenced string // why nobody was told
}

type silenceRow struct {
	Badge  string
	Reason string
	Covers string
	When   string
	Origin string // its ID, and its script
}

// serveAlerts answers /alerts. Its lists turn their pages together.
func (r *request) serveAlerts() (response, error) {
	p := r.params()
	number := p.pageNumber()

	if p.err != nil {
		return response{}, p.err
	}

	c, err := r.overviewCatalog()
	if err != nil {
		return response{}, err
	}

	active, activeErr := alert.Active(r.State)
	silences, silencesErr := alert.Silences(r.State, r.time)
	events, eventsErr := alert.History(r.State, "")

	if err := cmp.Or(activeErr, silencesErr, eventsErr); err != nil {
		return response{}, serverError(err)
	}

	firing, silenced := r.splitActive(active)

	body := alertsPage{
		Summary: quantity.Count(len(firing)) + " firing, " + quantity.Count(len(silenced)) + " silenced",
	}

	longest := max(len(firing), len(silenced), len(silences), len(events))
	_, body.Pager = paginate(make([]struct{}, longest), number, alertsPerPage, func(number int) string {
		return r.links.with("alerts", query{"page": omitDefault(strconv.Itoa(number), "1")})
	})

	for _, status := range alertsOnPage(firing, body.Pager) {
		body.Firing = append(body.Firing, r.statusRow(c, status))
	}
	for _, status := range alertsOnPage(silenced, body.Pager) {
		body.Silenced = append(body.Silenced, r.statusRow(c, status))
	}
	for _, silence := range alertsOnPage(silences, body.Pager) {
		body.Silences = append(body.Silences, r.silenceRow(silence))
	}

	for _, event := range alertsOnPage(events, body.Pager) {
		row := r.eventRow(event)
		row.Href = r.alertHref(c, event.File)
		body.History = append(body.History, row)
	}

	title := "Alerts"
	if len(firing) > 0 {
		title = "(" + quantity.Count(len(firing)) + ") Alerts"
	}

	return r.render("alerts", page{Title: title, Section: "alerts", Refresh: maxRefresh, Body: body})
}

// alertsOnPage returns nothing of a list that ends before that page.
func alertsOnPage[T any](items []T, p pager) []T {
	start := min((p.Page-1)*alertsPerPage, len(items))
	return firstN(items[start:], alertsPerPage)
}

// splitActive leaves out the alerts that no script declares any longer.
func (r *request) splitActive(active []alert.Status) (firing, silenced []alert.Status) {
	jobs := r.jobNames()

	for _, status := range active {
		switch {
		case r.Jobs != nil && !jobs[status.Job]:
		case status.Silenced == "":
			firing = append(firing, status)
		default:
			silenced = append(silenced, status)
		}
	}

	return firing, silenced
}

func (r *request) statusRow(c *catalog.Catalog, status alert.Status) alertRow {
	row := alertRow{
		Badge:    string(catalog.Alerting),
		Message:  secret.Redact(status.Message),
		Href:     r.alertHref(c, status.File),
		Time:     r.timestamp(status.Since),
		Silenced: secret.Redact(status.Silenced),
	}

	if status.Silenced != "" {
		row.Badge = "silenced"
	}

	return row
}

func (r *request) eventRow(event alert.PastEvent) alertRow {
	row := alertRow{
		Badge:    "recovered",
		Message:  secret.Redact(event.Message),
		Time:     r.timestamp(event.Time),
		Silenced: secret.Redact(event.Silenced),
	}

	if event.Firing {
		row.Badge = "fired"
	}

	return row
}

func (r *request) silenceRow(silence *alert.Silence) silenceRow {
	row := silenceRow{
		Badge:  "planned",
		Reason: cmp.Or(secret.Redact(silence.Reason), "No reason given"),
		Covers: dotted(cmp.Or(silence.Alert, "All alerts"), silence.Where),
		When:   silence.When(r.Zone),
		Origin: dotted(silence.ID, silence.Script),
	}

	if silence.Holds(r.time) {
		row.Badge = "active"
	}

	return row
}

// alertHref takes a file as a script named it.
func (r *request) alertHref(c *catalog.Catalog, file string) string {
	name, inside := r.folder.Name(file)
	if !inside || c.Entry(name) == nil {
		return ""
	}

	return r.links.detail(name)
}
