// Package web serves the pages, the graphs, the JSON routes and /metrics, and
// writes the same pages as a static site. It only reads.
//
// Start with the routes in this file. A request passes the checks in guard.go,
// becomes a request (request.go), and is answered by a method in one of the
// page_*.go or api*.go files. What databases there are comes from package
// catalog, by way of snapshot.go. Costly work waits in a queue (queue.go) and is
// cached (cache.go), so that browsing cannot starve the polling.
//
// The terms for graphs are:
//
//   - subject: what is drawn; a database and some of its sources
//   - window: the time that is drawn
//   - plot: an SVG graph within a page
//   - panel: a plot with its heading and its table of statistics
//   - card: a database at a glance, with a thumbnail
//   - sum: the ports that web.group adds up; a group is a device or a folder
//
// The pages are plain HTML from templates/. The scripts in assets/ add zooming,
// values under the pointer, and refreshing.
package web

import (
	"cmp"
	"log/slog"
	"net/http"
	"runtime"
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/scheduler"
)

// Options are what the pages show. Only Store and State are required.
type Options struct {
	Store   store.Store
	State   *state.Store
	Catalog *catalog.Live // that of the process; nil makes one
	Config  config.Web
	Zone    *time.Location   // nil means local
	Now     func() time.Time // nil means time.Now
	Log     *slog.Logger     // nil discards
	Version string

	// Jobs returns the jobs that the scripts declare. With it, monitors and
	// alerts that no longer have a job count as retired.
	Jobs    func() []scheduler.Status
	Scripts func() []Script
	// Owners, in a cluster, returns this node's name and the node of each job.
	Owners func() (self string, byJob map[string]string)

	// Other parts of the daemon report on themselves through these three.
	Metrics []func(*Metrics) // add to /metrics
	Tables  []func() Table   // stand below the jobs on their page
	Health  []func() error   // make /healthz fail, and head the overview
}

// Script is a script of the daemon.
type Script struct {
	Path   string
	Loaded time.Time // zero if no version of it runs
	Err    error     // why the file does not load as it is now
}

// Table is plain text for the jobs page.
type Table struct {
	Title string
	Head  []string
	Rows  [][]string
}

// The sizes of the queues.
const (
	maxDrawingAtOnce   = 4
	maxWaitingDrawings = 256
	maxWaitingReports  = 64
)

// site is what all requests share. A server has one, and so has each run of Publish.
type site struct {
	Options

	started time.Time
	folder  catalog.Folder
	frozen  *catalog.Catalog // what Publish shows on all pages; nil in a server
	cache   *cache

	publishedSums map[string]bool // by name, those that Publish has given a page
	// frozenHistory is historyByDatabase as Publish first read it; nil in a server.
	frozenHistory func() (map[string][]alert.PastEvent, error)

	// Reports and downloads have their own queue, so that a long one holds up no graph.
	drawing   *queue
	reporting *queue
}

// New returns the handler of all routes.
func New(options Options) http.Handler { return newSite(options).handler() }

func newSite(options Options) *site {
	options.Zone = cmp.Or(options.Zone, time.Local)
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))

	if options.Now == nil {
		options.Now = time.Now
	}

	// Half of the processors stay free for polling.
	drawingAtOnce := min(max(runtime.GOMAXPROCS(0)/2, 1), maxDrawingAtOnce)

	s := &site{
		Options:   options,
		started:   options.Now(),
		folder:    catalog.Folder{Store: options.Store},
		cache:     newCache(cacheBytes),
		drawing:   newQueue(drawingAtOnce, maxWaitingDrawings),
		reporting: newQueue(1, maxWaitingReports),
	}

	// Graphs are drawn from this machine's files, so the pages list only those.
	if s.Catalog == nil || !s.Catalog.OnDisk() {
		s.Catalog = s.ownCatalog()
	}

	return s
}

func (s *site) ownCatalog() *catalog.Live {
	options := catalog.Options{
		Store:    s.Store,
		State:    s.State,
		Now:      s.now,
		Monitors: monitor.Summarize,
		Alerts:   alert.Firing,
	}

	if s.Jobs != nil {
		options.Jobs = s.jobNames
		options.Started = s.started
	}

	return catalog.New(options)
}

// handler lists the routes. Each has a method that answers it, and a function
// that presents its errors.
func (s *site) handler() http.Handler {
	routes := http.NewServeMux()

	routes.Handle("/{$}", s.route((*request).serveHome, errorPage))
	routes.Handle("/group/{name...}", s.route((*request).serveGroup, errorPage))
	routes.Handle("/view/{name...}", s.route((*request).serveDetail, errorPage))
	routes.Handle("/sum/{name}", s.route((*request).serveSum, errorPage))
	routes.Handle("/alerts", s.route((*request).serveAlerts, errorPage))
	routes.Handle("/jobs", s.route((*request).serveJobs, errorPage))
	routes.Handle("/reports", s.route((*request).serveReports, errorPage))
	routes.Handle("/reports/{name...}", s.route((*request).serveSavedReport, errorPage))
	routes.Handle("/", s.route((*request).serveNotFound, errorPage))

	routes.Handle("/graph/{name...}", s.route((*request).serveImage, errorText))
	routes.Handle("/card/{name...}", s.route((*request).serveThumbnail, errorText))
	routes.Handle("/assets/{name}", s.route((*request).serveAsset, errorText))
	routes.Handle("/healthz", s.route((*request).serveHealth, errorText))
	routes.Handle("/metrics", s.route((*request).serveMetrics, errorText))

	routes.Handle("/api/v1/jobs", s.route((*request).apiJobs, errorJSON))
	routes.Handle("/api/v1/series", s.route((*request).apiSeries, errorJSON))
	routes.Handle("/api/v1/fetch", s.route((*request).apiFetch, errorJSON))
	routes.Handle("/api/v1/report", s.route((*request).apiReport, errorJSON))
	routes.Handle("/api/", s.route((*request).serveNotFound, errorJSON))

	return newGuard(s.Config, routes)
}

func (s *site) now() time.Time { return s.Now().In(s.Zone) }

func (s *site) jobs() []scheduler.Status {
	if s.Jobs == nil {
		return nil
	}

	return s.Jobs()
}

func (s *site) jobNames() map[string]bool {
	names := map[string]bool{}
	for _, job := range s.jobs() {
		names[job.Name] = true
	}

	return names
}

func (s *site) scripts() []Script {
	if s.Scripts == nil {
		return nil
	}

	return s.Scripts()
}
