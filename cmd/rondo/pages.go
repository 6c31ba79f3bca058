package main

import (
	"net/http"

	"github.com/rondo-rrd/rondo/internal/daemon"
)

// pages returns what the daemon serves over HTTP.
func pages(*daemon.Daemon) http.Handler { return http.NotFoundHandler() }
