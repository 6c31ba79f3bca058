package mrtg

import (
	"fmt"
	"strconv"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/generate/luatext"
	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// deviceList gives each way to reach a host one entry in the script's table.
type deviceList struct {
	names  map[string]string // what name returns, by declaration
	counts map[string]int    // how many entries each host has
	lines  []string          // the Lua that fills the table
}

// name returns the Lua for a device, such as devices["core"], and declares it
// if it is new. A second way to reach that host is devices["core (2)"].
func (l *deviceList) name(c snmp.Config) string {
	declaration := "snmp.device" + deviceFields(c).Line()

	if l.names == nil {
		l.names = map[string]string{}
		l.counts = map[string]int{}
	}

	if l.names[declaration] == "" {
		key := c.Host

		l.counts[c.Host]++
		if l.counts[c.Host] > 1 {
			key = fmt.Sprintf("%s (%d)", c.Host, l.counts[c.Host])
		}

		l.names[declaration] = "devices[" + luatext.Quote(key) + "]"
		l.lines = append(l.lines, l.names[declaration]+" = "+declaration+"\n")
	}

	return l.names[declaration]
}

// deviceFields returns the options of snmp.device that give c.
func deviceFields(c snmp.Config) (f luatext.Fields) {
	f.Text("host", c.Host)
	f.Text("version", c.Version)
	f.Text("community", c.Community)
	f.Text("user", c.User)
	f.Text("auth", c.Auth)
	f.Text("auth_password", c.AuthPassword)
	f.Text("auth_key", c.AuthKey)
	f.Text("priv", c.Priv)
	f.Text("priv_password", c.PrivPassword)
	f.Text("priv_key", c.PrivKey)
	f.Text("context", c.Context)
	f.Text("context_engine_id", c.ContextEngineID)
	f.Text("source", c.Source)

	if c.Timeout > 0 {
		f.Text("timeout", duration.Format(c.Timeout))
	}
	if c.Attempts > 0 {
		f.Code("retries", strconv.Itoa(c.Attempts-1))
	}
	if c.MaxValues > 0 {
		f.Code("max_values", strconv.Itoa(c.MaxValues))
	}
	if c.AnySender {
		f.Code("any_sender", "true")
	}

	return f
}
