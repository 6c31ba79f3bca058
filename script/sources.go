package script

import (
	"crypto/tls"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/files/tlsfile"
)

// This file has what the bindings of the sources share.

// maxSourceSize is the most that max_size can raise a source's size cap to.
const maxSourceSize = 1 << 30

func (o options) maxSize() int64 {
	if !o.has("max_size") {
		return 0
	}
	return int64(o.get("max_size").integer(1, maxSourceSize))
}

func (o options) tls() *tls.Config {
	config, err := tlsfile.Options{
		CAFile:     o.get("ca_file").or("").text(),
		CertFile:   o.get("cert_file").or("").text(),
		KeyFile:    o.get("key_file").or("").text(),
		ServerName: o.get("server_name").or("").text(),
		Insecure:   o.get("insecure").or(false).boolean(),
	}.Config()

	o.c.check(err)

	return config
}

// subject takes both ways of calling a source: f(subject, options) and
// f{ name = subject, ... }.
func (c *call) subject(name string, known ...string) (input, options) {
	if c.Get(1).Type() != lua.LTTable {
		return c.arg(1), c.arg(2).options(known...)
	}
	if !c.arg(2).isNil() {
		c.arg(2).fail("the options belong in the first table")
	}

	o := c.arg(1).options(append([]string{name}, known...)...)
	return o.get(name), o
}

// numeral converts a number that a source sent as text. An integer too large
// for a float becomes an exact counter; no text, or NaN, becomes nil.
func (c *call) numeral(text string) lua.LValue {
	if n, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), 10, 64); err == nil && n >= 1<<53 {
		return c.counter(n)
	}

	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) {
		return lua.LNil
	}

	return lua.LNumber(x)
}

// finite makes an unknown number nil.
func finite(x float64) any {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return x
}

// orNil makes an empty text nil.
func orNil(text string) any {
	if text == "" {
		return nil
	}
	return text
}
