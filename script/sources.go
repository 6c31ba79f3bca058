package script

import (
	"crypto/tls"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/files/tlsfile"
)

// This file has what the bindings of sources share. A source is anything outside
// the process that a script reads: a web server, a command, a log.

// maxSourceSize is the most that max_size can raise a source's size cap to.
const maxSourceSize = 1 << 30

// maxSize reads the option max_size. Zero stands for the source's default.
func (o options) maxSize() int64 {
	if !o.has("max_size") {
		return 0
	}
	return int64(o.get("max_size").integer(1, maxSourceSize))
}

// tls reads the options for certificates.
func (o options) tls() *tls.Config {
	config, err := tlsfile.Options{
		CAFile:     o.optionalText("ca_file"),
		CertFile:   o.optionalText("cert_file"),
		KeyFile:    o.optionalText("key_file"),
		ServerName: o.optionalText("server_name"),
		Insecure:   o.flag("insecure"),
		Legacy:     o.flag("legacy_tls"),
	}.Config()

	o.c.check(err)

	return config
}

// argAndOptions reads both ways of calling a source. With "host" for name, these
// are the same:
//
//	ping("192.0.2.1", { count = 3 })
//	ping{ host = "192.0.2.1", count = 3 }
func (c *call) argAndOptions(name string, known ...string) (input, options) {
	if c.Get(1).Type() != lua.LTTable {
		return c.arg(1), c.arg(2).options(known...)
	}

	if !c.arg(2).isNil() {
		c.arg(2).fail("the options belong in the first table")
	}

	o := c.arg(1).options(append([]string{name}, known...)...)

	return o.get(name), o
}

// parseNumber converts a number that a source sent as text. An integer too large
// for a float becomes an exact counter; no text, or NaN, becomes nil.
func (c *call) parseNumber(text string) lua.LValue {
	n, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), 10, 64)
	if err == nil && n >= maxExactInteger {
		return c.counter(n)
	}

	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) {
		return lua.LNil
	}

	return lua.LNumber(x)
}

// finite returns x, or nil for NaN and the infinities.
func finite(x float64) any {
	if !isFinite(x) {
		return nil
	}
	return x
}

// orNil returns text, or nil if it is empty.
func orNil(text string) any {
	if text == "" {
		return nil
	}
	return text
}
