package web

import (
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

const (
	maxLatestValues = 4  // in the heading
	maxSourceTabs   = 32 // a database may have hundreds of sources
)

// detailPage is the body of one database's page.
type detailPage struct {
	*catalog.Entry

	GroupHref  string
	Facts      string // its speed, name and step
	Updated    timestamp
	Causes     []string // of a state other than OK
	Latest     []latestValue
	SourceTabs []link
	TimePicker *timePicker // nil on a static site
	Panels     []panel
	Events     []alertRow // none on a static site, since they may name other devices
}

// latestValue is a source's newest value, in large type.
type latestValue struct {
	valueWithShare

	Label string
	Color string
	Load  float64 // the share as the length of a bar, from 0 to 1
}

// timePicker is the toolbar that chooses the window.
type timePicker struct {
	Presets []link

	// These addresses are empty while the page shows the four standard periods.
	Earlier string
	Later   string // also empty if the window ends now
	ZoomOut string
	Pin     string // this window, at fixed times

	// The form for any two times.
	Action string
	Source string
	From   string
	To     string
}

// serveDetail answers /view/FILE. It shows one large graph if the request names
// a time, and otherwise day, week, month and year.
func (r *request) serveDetail() (response, error) {
	index, err := r.index()
	if err != nil {
		return response{}, err
	}

	entry, err := r.Catalog.ReadEntry(r.ctx, index, r.name, r.time)
	if err != nil {
		return response{}, err
	}

	s, err := newSubject(entry, r.param("source"))
	if err != nil {
		return response{}, err
	}

	w, err := parseWindow(r.param("from"), r.param("to"), r.time)
	if err != nil {
		return response{}, err
	}

	body := detailPage{
		Entry:     entry,
		GroupHref: r.links.group(entry.Group.Name, dayPreset),
		Facts:     facts(entry),
		Updated:   r.timestamp(entry.LastUpdate),
		Latest:    latestValues(s),
	}

	if cause := r.stateCause(entry); cause != "" {
		body.Causes = append(body.Causes, cause)
	}

	for _, firing := range index.AlertsOf(entry.Name) {
		body.Causes = append(body.Causes, firing.Message)
	}

	// The graphs are worth showing without their marks.
	events, err := r.eventsOf(entry.Name)
	if err != nil && !r.links.Static {
		body.Causes = append(body.Causes, "The history of alerts cannot be read: "+errorMessage(err))
	}

	if !r.links.Static {
		body.Events = r.listedEvents(events, w)
		body.SourceTabs = r.sourceTabs(s, w)
		body.TimePicker = r.timePicker(s, w)
	}

	if w.given() {
		body.Panels = []panel{r.fullPanel(s, w, oneAcross, events, r.downloads(s, w))}
	} else {
		body.Panels = r.standardPanels(s, events)
	}

	return r.render("detail", page{
		Title:   fullTitle(entry),
		Section: "overview",
		Refresh: refreshForStep(entry.Step),
		Body:    body,
	})
}

// listedEvents returns the latest events; of the window, if the request names one.
func (r *request) listedEvents(events []alert.PastEvent, w window) []alertRow {
	if w.given() {
		events = eventsIn(events, w)
	}

	var rows []alertRow
	for _, event := range firstN(events, maxListedEvents) {
		rows = append(rows, r.eventRow(event))
	}

	return rows
}

func (r *request) standardPanels(s subject, events []alert.PastEvent) []panel {
	var panels []panel
	for _, period := range standardPeriods {
		w := period.window(r.time)

		downloads := r.downloads(s, w)
		if r.links.Static {
			downloads = []link{{Label: "PNG", Href: r.links.To(imageFile(s.Name, period))}}
		}

		panels = append(panels, r.fullPanel(s, w, twoAcross, events, downloads))
	}

	return panels
}

// facts returns a line such as "10 Gbit/s · core1/Te0_1.rrd · every 5 min".
func facts(entry *catalog.Entry) string {
	speed := ""
	if entry.Capacity > 0 {
		source := entry.FirstMain()
		speed = quantity.Nominal(entry.Capacity*source.Factor, source.Unit)
	}

	return dotted(speed, entry.Name, "every "+formatDuration(entry.Step))
}

func latestValues(s subject) []latestValue {
	var values []latestValue
	for i, source := range firstN(s.sources, maxLatestValues) {
		stored := s.Latest(source)
		values = append(values, latestValue{
			valueWithShare: s.withShare(source, stored),
			Label:          source.Label,
			Color:          s.sourceColor(i),
			Load:           barLength(s.share(source, stored)),
		})
	}

	return values
}

// sourceTabs offers the default view, and then the sources one by one; those of
// a port in pairs, such as rx_errors with tx_errors. It returns nil if there is
// nothing to choose.
func (r *request) sourceTabs(s subject, w window) []link {
	tab := func(label, choice string) link {
		return link{
			Label:   label,
			Href:    r.links.detailOf(s.Name, choice, w.fromText, w.toText),
			Current: choice == s.choice,
		}
	}

	// Where the first tab is just the main sources, they need no tabs of their own.
	var tabs []link
	var skipMain bool

	switch {
	case s.Paired():
		tabs = append(tabs, tab("Traffic", ""))
		skipMain = true
	case len(s.Main) == 1 && s.Graph == nil:
		tabs = append(tabs, tab(s.FirstMain().Label, ""))
		skipMain = true
	default:
		tabs = append(tabs, tab("All", ""))
	}

	names := sourceNames(s.Sources)
	for i, source := range firstN(s.Sources, maxSourceTabs) {
		if skipMain && slices.Contains(s.Main, i) {
			continue
		}

		_, measure, _ := strings.Cut(source.Name, "_")
		rx := "rx_" + measure
		tx := "tx_" + measure
		hasPair := s.Port && measure != "" && slices.Contains(names, rx) && slices.Contains(names, tx)

		switch {
		case hasPair && source.Name == rx:
			tabs = append(tabs, tab(capitalize(measure), rx+","+tx))
		case hasPair && source.Name == tx:
			// It shares the tab of rx.
		default:
			tabs = append(tabs, tab(source.Label, source.Name))
		}
	}

	if len(tabs) == 1 {
		return nil
	}

	return tabs
}

func (r *request) timePicker(s subject, w window) *timePicker {
	const inputLayout = "2006-01-02T15:04" // of an <input type="datetime-local">

	picker := &timePicker{
		Presets: []link{{Label: "All four", Href: r.links.detailOf(s.Name, s.choice, "", ""), Current: !w.given()}},
		Action:  r.links.detail(s.Name),
		Source:  s.choice,
		From:    w.from.Format(inputLayout),
		To:      w.to.Format(inputLayout),
	}

	for _, preset := range allPresets {
		picker.Presets = append(picker.Presets, link{
			Label:   preset.name,
			Href:    r.links.detailOf(s.Name, s.choice, preset.fromText, ""),
			Current: preset.matches(w),
		})
	}

	if !w.given() {
		return picker
	}

	// moved returns the address of the window with each end moved by a duration.
	moved := func(start, end time.Duration) string {
		return r.links.detailOf(s.Name, s.choice, unixText(w.from.Add(start)), unixText(w.to.Add(end)))
	}

	// A step is half the window, but never leads into the future.
	half := w.length() / 2
	forward := min(half, max(0, r.time.Sub(w.to)))

	picker.Pin = moved(0, 0)
	picker.Earlier = moved(-half, -half)
	picker.ZoomOut = moved(forward-2*half, forward) // twice as long

	if forward >= time.Second {
		picker.Later = moved(forward, forward)
	}

	return picker
}
