// Package web serves the pages, the graphs, the JSON routes and /metrics, and
// writes the same pages as a static site. It only reads.
//
// A request passes guard.go, and then one of the routes below. The pages take
// what there is from a catalog or an index (snapshot.go), and draw within the
// bounds of work.go. They are plain HTML; assets/rondo.js adds zoom, values and
// refresh.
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

// site is what the server and the static site have in common.
type site struct {
	Options
	catalog.Builder
	started  time.Time
	indexes  snapshot[catalog.Index]
	catalogs snapshot[catalog.Catalog]
	cache    *cache
	// Reports and downloads queue apart, so that a long one holds up no graph.
	drawing, reporting *queue
}

func newSite(options Options) *site {
	options.Zone = cmp.Or(options.Zone, time.Local)
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))

	if options.Now == nil {
		options.Now = time.Now
	}

	s := &site{Options: options, started: options.Now(), cache: newCache(cacheBytes)}
	s.Builder = catalog.Builder{Folder: catalog.Folder{Store: options.Store}, State: options.State, Monitors: monitor.Summarize, Alerts: alert.Firing}
	if options.Jobs != nil {
		s.Builder.Jobs = s.jobNames
		s.Started = s.started
	}

	s.indexes.now = s.now
	s.indexes.build = s.buildIndex
	s.catalogs.now = s.now
	s.catalogs.build = s.buildCatalog

	// Half of the processors stay free for polling.
	s.drawing, s.reporting = newQueue(min(max(runtime.GOMAXPROCS(0)/2, 1), 4), 256), newQueue(1, 64)

	return s
}

func (s *site) now() time.Time { return s.Now().In(s.Zone) }

func (s *site) jobs() []scheduler.Status {
	if s.Options.Jobs == nil {
		return nil
	}
	return s.Options.Jobs()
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

// New returns the handler of all routes.
func New(options Options) http.Handler { return newSite(options).handler() }

func (s *site) handler() http.Handler {
	routes := http.NewServeMux()
	add := func(pattern string, failed func(*visit, error) reply, answer func(*visit) (reply, error)) {
		routes.Handle(pattern, s.route(answer, failed))
	}

	add("/{$}", errorPage, (*visit).home)
	add("/group/{name...}", errorPage, (*visit).group)
	add("/view/{name...}", errorPage, (*visit).view)
	add("/jobs", errorPage, (*visit).jobsPage)
	add("/reports", errorPage, (*visit).reportsPage)
	add("/reports/{name...}", errorPage, (*visit).savedReport)
	add("/", errorPage, (*visit).nothing)

	add("/graph/{name...}", errorText, (*visit).graph)
	add("/card/{name...}", errorText, (*visit).cardImage)
	add("/assets/{name}", errorText, (*visit).asset)
	add("/healthz", errorText, (*visit).health)
	add("/metrics", errorText, (*visit).metrics)

	add("/api/v1/jobs", errorJSON, (*visit).apiJobs)
	add("/api/v1/series", errorJSON, (*visit).apiSeries)
	add("/api/v1/fetch", errorJSON, (*visit).apiFetch)
	add("/api/v1/report", errorJSON, (*visit).apiReport)
	add("/api/", errorJSON, (*visit).nothing)

	return newGuard(s.Config, routes)
}
