package main

import (
	"log/slog"
	"net/http"

	"github.com/rondo-rrd/rondo/internal/daemon"
	"github.com/rondo-rrd/rondo/internal/web"
)

// pages returns what the daemon serves over HTTP. This is where its other parts
// join /metrics, /healthz and the jobs page.
func pages(d *daemon.Daemon, log *slog.Logger) http.Handler {
	options := web.Options{
		Store:   d.Store,
		State:   d.State,
		Catalog: d.Catalog,
		Config:  d.Config.Web,
		Zone:    d.Config.Zone,
		Log:     log,
		Version: version(),
		Jobs:    d.Jobs,
		Scripts: func() []web.Script { return scriptsOf(d) },
	}

	showStore(&options, d.StoreHealth)

	if d.Node != nil {
		showCluster(&options, d.Node)
	}

	return web.New(options)
}

func scriptsOf(d *daemon.Daemon) []web.Script {
	var scripts []web.Script
	for _, script := range d.Scripts() {
		scripts = append(scripts, web.Script{Path: script.Path, Loaded: script.Loaded, Err: script.Err})
	}

	return scripts
}
