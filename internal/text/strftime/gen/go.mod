module github.com/rondo-rrd/rondo/internal/text/strftime/gen

go 1.26.0

require github.com/go-playground/locales v0.14.2
