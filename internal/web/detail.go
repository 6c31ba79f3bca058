package web

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

type detailPage struct {
	*catalog.Entry
	GroupHref string
	Facts     string
	Updated   moment
	Causes    []string // of a state other than OK
	Latest    []latest
	Views     []tab
	Picker    *picker // nil on a static site
	Panels    []panel
}

// latest is a source's newest value, in large type.
type latest struct {
	Label, Color string
	figure
	Load float64
}

// picker chooses the time.
type picker struct {
	Presets             []tab
	Earlier, Later, Out string
	Pin                 string // this view, at fixed times
	Action, Source      string
	From, To            string
}

// panel is a graph with its heading and its figures.
type panel struct {
	Title, Basis string
	Href         string // the same alone on a page
	Zoom         string // where a drag leads, but for its times
	Plots        []plot
	Error        string
	Rows         []figureRow
	Totals       bool
	Keys         []key
	Notes        []string
	Downloads    []tab
}

// key explains a mark of a graph. Kind is a class of the style sheet.
type key struct{ Kind, Label string }

// view answers /view/FILE.
func (v *visit) view() (reply, error) {
	e, index, err := v.entry(v.name)
	if err != nil {
		return reply{}, err
	}

	s, badSource := subjectOf(e, v.param("source"))
	w, badWindow := v.window()
	if err := cmp.Or(badSource, badWindow); err != nil {
		return reply{}, err
	}

	body := v.heading(s, index)
	single := w.fromText != "" || w.toText != ""
	if !v.links.Static {
		body.Views, body.Picker = v.views(s, w), v.picker(s, w, single)
	}

	if single {
		body.Panels = []panel{v.panel(windowTitle(w), s, w, size{columns: 1, height: 360})}
	} else {
		for _, p := range classics() {
			body.Panels = append(body.Panels, v.panel(p.name, s, p.window(v.time), size{columns: 2, height: 220}))
		}
	}

	return v.render("detail", page{
		Title:   fullTitle(e),
		Section: "overview",
		Refresh: refreshFor(e.Step),
		Body:    body,
	})
}

func windowTitle(w window) string {
	for _, p := range presets {
		if p.from == w.fromText && w.toText == "" {
			return p.name
		}
	}

	return w.String()
}

func (v *visit) heading(s subject, index *catalog.Index) detailPage {
	const mostLatest = 4

	body := detailPage{Entry: s.Entry, GroupHref: v.links.group(s.Group.Name), Updated: v.moment(s.LastUpdate)}
	speed := ""
	if first := s.Sources[s.Main[0]]; s.Capacity > 0 {
		speed = round(s.Capacity*first.Factor, first.Unit)
	}

	body.Facts = join(" · ", speed, s.Name, "every "+span(s.Step))

	if cause := v.cause(s.Entry); cause != "" {
		body.Causes = append(body.Causes, cause)
	}

	for _, a := range index.AlertsOf(s.Name) {
		body.Causes = append(body.Causes, a.Message)
	}

	for i, source := range s.sources[:min(len(s.sources), mostLatest)] {
		l := latest{
			Label:  source.Label,
			Color:  palette[i],
			figure: s.figure(source, s.Latest(source)),
			Load:   load(s.share(source, s.Latest(source))),
		}
		if s.scripted() {
			l.Color = ""
		}

		body.Latest = append(body.Latest, l)
	}

	return body
}

func (v *visit) viewHref(file, choice, from, to string) string {
	return v.links.to("view/"+file, "source", choice, "from", from, "to", to)
}

// views offers the sources one by one, and those of a port in pairs.
func (v *visit) views(s subject, w window) (tabs []tab) {
	const mostTabs = 32

	add := func(label, choice string) {
		tabs = append(tabs, tab{
			Label:   label,
			Href:    v.viewHref(s.Name, choice, w.fromText, w.toText),
			Current: choice == s.choice,
		})
	}

	switch {
	case s.Paired():
		add("Traffic", "")
	case len(s.Main) == 1 && s.Graph == nil:
		add(s.Sources[s.Main[0]].Label, "")
	default:
		add("All", "")
	}

	names := sourceNames(s.Sources)
	for i, source := range s.Sources[:min(len(s.Sources), mostTabs)] {
		direction, measure, _ := strings.Cut(source.Name, "_")
		paired := s.Port && measure != "" && slices.Contains(names, "rx_"+measure) && slices.Contains(names, "tx_"+measure)
		switch {
		case slices.Contains(s.Main, i) && (s.Paired() || (len(s.Main) == 1 && s.Graph == nil)), paired && direction == "tx":
		case paired && direction == "rx":
			add(capital(measure), "rx_"+measure+",tx_"+measure)
		default:
			add(source.Label, source.Name)
		}
	}

	if len(tabs) == 1 {
		return nil
	}

	return tabs
}

func (v *visit) picker(s subject, w window, single bool) *picker {
	const layout = "2006-01-02T15:04"

	between := func(from, to time.Time) string { return v.viewHref(s.Name, s.choice, seconds(from), seconds(to)) }

	p := &picker{
		Action: v.links.view(s.Name),
		Source: s.choice,
		From:   w.from.Format(layout),
		To:     w.to.Format(layout),
	}

	p.Presets = []tab{{"All four", v.viewHref(s.Name, s.choice, "", ""), !single}}
	for _, preset := range presets {
		p.Presets = append(p.Presets, tab{
			Label:   preset.name,
			Href:    v.viewHref(s.Name, s.choice, preset.from, ""),
			Current: preset.from == w.fromText && w.toText == "",
		})
	}

	if !single {
		return p
	}

	half := w.length() / 2
	later := min(half, max(0, v.time.Sub(w.to)))
	p.Pin, p.Earlier, p.Out = between(w.from, w.to), between(w.from.Add(-half), w.to.Add(-half)), between(w.from.Add(later-2*half), w.to.Add(later))

	if later >= time.Second {
		p.Later = between(w.from.Add(later), w.to.Add(later))
	}

	return p
}

// barePanel keeps a failure to itself, so that the rest of the page still shows.
func (v *visit) barePanel(title string, s subject, w window, room size, rules []graph.Rule) panel {
	p := panel{Title: title}
	if !v.links.Static {
		p.Href, p.Zoom = v.viewHref(s.Name, s.choice, w.fromText, w.toText), v.viewHref(s.Name, s.choice, "", "")
	}

	plots, err := v.plots(s, w, room, rules)
	p.Plots, p.Error = plots, explain(err)

	if err == nil {
		p.Basis = plots[0].basis(s)
	}

	return p
}

func (v *visit) panel(title string, s subject, w window, room size) panel {
	if s.scripted() { // its legend has the figures
		p := v.barePanel(title, s, w, room, nil)
		p.Downloads = v.downloads(title, s, w)
		return p
	}

	f, err := v.figures(s, w)
	rules := percentileRules(s, f)

	p := v.barePanel(title, s, w, room, rules)
	if p.Error != "" {
		return p
	}

	p.Downloads = v.downloads(title, s, w)

	if err != nil {
		p.Notes = []string{sentence(explain(err))}
	} else {
		p.Rows, p.Totals, p.Notes = f.rows(s), s.sources[0].Rate, f.notes()
	}

	if len(rules) > 0 {
		p.Keys = append(p.Keys, key{Kind: "rule", Label: "95th percentile"})
	}
	if p.Plots[0].peaks {
		p.Keys = append(p.Keys, key{Kind: "peaks", Label: "Peaks"})
	}
	if p.Plots[0].forecast {
		p.Keys = append(p.Keys, key{Kind: "band", Label: "Expected range"}, key{Kind: "failure", Label: "Out of range"})
	}
	if p.Plots[0].gaps {
		p.Keys = append(p.Keys, key{Kind: "gap", Label: "No data"})
	}

	return p
}

func percentileRules(s subject, f figures) (rules []graph.Rule) {
	if !s.mirrored() {
		return nil
	}

	for i, stats := range f.stats {
		if value := stats.Percentile * s.sources[i].Factor; value > 0 && !math.IsInf(value, 0) {
			rules = append(rules, graph.Rule{Value: value * float64(1-2*i), Color: ruleColor})
		}
	}

	return rules
}

func (v *visit) downloads(title string, s subject, w window) []tab {
	if v.links.Static {
		return []tab{{Label: "PNG", Href: v.links.to(imageFile(s.Name, strings.ToLower(title)+".png"))}}
	}

	times := []string{"from", w.fromText, "to", w.toText}

	return []tab{
		{Label: "CSV", Href: v.links.to("api/v1/fetch", append(times, "file", s.Name, "cf", unless(string(s.CF), "AVERAGE"), "format", "csv", "scale", "true")...)},
		{Label: "PNG", Href: v.links.to("graph/"+s.Name, append(times, "source", s.choice)...)},
		{Label: "Report", Href: v.links.to("reports", "file", s.Name, "sources", s.choice, "period", "range", "from", w.from.Format(time.RFC3339), "to", w.to.Format(time.RFC3339))},
	}
}
