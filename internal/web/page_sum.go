package web

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd/graph"
	"github.com/rondo-rrd/rondo/rrd/report"
)

// memberRowBytes is about the size of a memberRow.
const memberRowBytes = 512

// sumPage is the body of the page that web.group declares.
type sumPage struct {
	Title   string
	Where   string // empty on a static site, since it may name other customers
	Presets []link
	Views   []sumView // one; on a static site, day, week, month and year
}

// sumView is a sum in one window.
type sumView struct {
	Panel   panel
	Sources []string // their labels
	Members []memberRow
}

// memberRow is a port in the table below a sum.
type memberRow struct {
	Title   string
	Note    string
	Href    string
	Color   string
	Figures []memberFigures // for each source
}

type memberFigures struct {
	Percentile string
	Total      string
}

// sumLink is a sum on the overview.
type sumLink struct {
	Title string
	Href  string
	Ports string
}

// sumLinks lists the sums whose ports are all in c. On a static site they are
// those that got a page.
func (r *request) sumLinks(all, c *catalog.Catalog) ([]sumLink, error) {
	sums, err := r.sums()
	if err != nil {
		return nil, err
	}

	var list []sumLink

	for _, sum := range sums {
		if r.links.Static && !r.publishedSums[sum.Name] {
			continue
		}

		ports := sum.countPorts(c.Entries)
		if c != all && (ports == 0 || ports < sum.countPorts(all.Entries)) {
			continue
		}

		list = append(list, sumLink{Title: sum.Title, Href: r.links.sum(sum.Name, "", ""), Ports: quantity.Counted(ports, "port")})
	}

	return list, nil
}

// countPorts counts the entries that are members now.
func (sum Sum) countPorts(entries []*catalog.Entry) (ports int) {
	for _, entry := range entries {
		if entry.Port && sum.selector.Matches(entry.Tags) {
			ports++
		}
	}

	return ports
}

// serveSum answers /sum/NAME.
func (r *request) serveSum() (response, error) {
	sums, err := r.sums()
	if err != nil {
		return response{}, err
	}

	i := slices.IndexFunc(sums, func(sum Sum) bool { return sum.Name == r.name })
	if i < 0 {
		return response{}, errNotFound
	}

	sum := sums[i]

	w, err := parseWindow(r.param("from"), r.param("to"), r.time)
	if err != nil {
		return response{}, err
	}

	if !w.given() {
		w = dayPreset.window(r.time)
	}

	body := sumPage{Title: sum.Title, Where: sum.Where}
	for _, preset := range allPresets {
		href := r.links.sum(sum.Name, preset.fromText, "")
		body.Presets = append(body.Presets, link{Label: preset.name, Href: href, Current: preset.matches(w)})
	}

	key := fmt.Sprintf("sum %q %q %d %s", sum.Name, sum.Where, r.width, w.cacheKey())

	view, err := cached(r, r.reporting, key, func() (cacheable[sumView], error) {
		view, err := r.sumView(sum, w)
		return cacheable[sumView]{value: view, size: view.size(), lifetime: w.cacheLifetime()}, err
	})
	if statusOf(err) == http.StatusServiceUnavailable {
		return response{}, err
	}

	// The page keeps its tabs, since another time may well have members.
	if err != nil {
		view = sumView{Panel: panel{Title: w.title(), Error: errorMessage(err)}}
	}

	body.Views = []sumView{view}

	return r.renderSum(body)
}

// staticSum returns the page of a sum for a static site.
func (r *request) staticSum(sum Sum) (response, error) {
	body := sumPage{Title: sum.Title}

	for _, period := range standardPeriods {
		view, err := r.sumView(sum, period.window(r.time))
		if err != nil {
			return response{}, err
		}

		body.Views = append(body.Views, view)
	}

	return r.renderSum(body)
}

func (r *request) renderSum(body sumPage) (response, error) {
	return r.render("sum", page{Title: body.Title, Section: "overview", Refresh: maxRefresh, Body: body})
}

func (r *request) sumView(sum Sum, w window) (sumView, error) {
	m, err := r.membersOf(sum, w)
	if err != nil {
		return sumView{}, err
	}

	s := m.subject
	if int64(w.length()/billingSample)*int64(len(s.sources)) > maxRankedSamples {
		return sumView{}, errors.New("the range is too long for figures here; make a report of it")
	}

	result, err := report.Compute(r.ctx, r.folder, m.request)
	if err != nil {
		return sumView{}, err
	}

	stats := statistics{bySource: result.Summary, coarse: result.Coarse}
	rules := percentileRules(s, stats)
	ranked, rows := r.memberRows(m, result, w)

	plots, err := r.sumPlots(s, ranked, w, rules)
	if err != nil {
		return sumView{}, err
	}

	view := sumView{Members: rows, Panel: panel{
		Title:    w.title(),
		Subtitle: plots[0].subtitle(s),
		Plots:    plots,
		Rows:     stats.rows(s),
		Totals:   true,
		Legend:   legendOf(plots[0], len(rules) > 0),
		Notes:    slices.Concat(stats.notes(), gapNotes(result), m.notes),
	}}

	if !r.links.Static {
		view.Panel.Zoom = r.links.sum(sum.Name, "", "")
	}

	for i, source := range s.sources {
		view.Sources = append(view.Sources, source.Label)
		view.Panel.Rows[i].Color = "" // the colours are the members'
		view.Panel.Rows[i].Current = s.withShare(source, latestSum(sum, m.entries, source.Name))
	}

	return view, nil
}

// gapNotes counts the members with gaps. The coverage of a large sum would hide them.
func gapNotes(result *report.Report) []string {
	hasGap := func(stats report.Stats) bool { return stats.Coverage < fullCoverage }
	gapped := 0

	for _, file := range result.Files {
		if slices.ContainsFunc(file.Series, hasGap) {
			gapped++
		}
	}

	if gapped == 0 {
		return nil
	}

	return []string{"The sum lacks " + quantity.Counted(gapped, "port") + " for some of the time"}
}

// memberRows returns the members by their totals, the largest first, and a row for each.
func (r *request) memberRows(m members, result *report.Report, w window) (ranked []*catalog.Entry, rows []memberRow) {
	files := result.Files
	if len(files) == 0 { // a report of one file does not list it
		files = []report.File{{Name: m.entries[0].Name, Series: result.Summary}}
	}

	byName := map[string]*catalog.Entry{}
	for _, entry := range m.entries {
		byName[entry.Name] = entry
	}

	for rank, file := range files {
		entry := byName[file.Name]
		row := memberRow{Title: fullTitle(entry), Note: entry.Note, Href: r.links.detail(entry.Name), Color: layerColor(rank)}

		if !r.links.Static {
			row.Href = r.links.detailOf(entry.Name, "", w.fromText, w.toText)
		}

		for _, figures := range (statistics{bySource: file.Series, coarse: result.Coarse}).rows(m.subject) {
			row.Figures = append(row.Figures, memberFigures{Percentile: figures.Percentile.Value, Total: figures.Total})
		}

		ranked = append(ranked, entry)
		rows = append(rows, row)
	}

	return ranked, rows
}

func (r *request) sumPlots(s subject, ranked []*catalog.Entry, w window, rules []graph.Rule) ([]plot, error) {
	var plots []plot

	for _, screen := range r.screens() {
		width, height := oneAcross.size(screen.pageWidth)

		chart := sumChart(s, ranked, w, width)
		chart.Height = height
		chart.Rules = rules

		p, err := r.plotOf(chart, s)
		if err != nil {
			return nil, err
		}

		p.Class = screen.class
		plots = append(plots, p)
	}

	return plots, nil
}

// latestSum adds the known latest values of those entries that are still members.
func latestSum(sum Sum, entries []*catalog.Entry, sourceName string) float64 {
	total := math.NaN()

	for _, entry := range entries {
		i := slices.Index(sourceNames(entry.Sources), sourceName)
		if i < 0 || !sum.selector.Matches(entry.Tags) {
			continue
		}

		switch latest := entry.Latest(entry.Sources[i]); {
		case math.IsNaN(total):
			total = latest
		case !math.IsNaN(latest):
			total += latest
		}
	}

	return total
}

func (v sumView) size() int {
	size := memberRowBytes * len(v.Members)
	for _, p := range v.Panel.Plots {
		size += len(p.SVG) + len(p.Data)
	}

	return size
}
