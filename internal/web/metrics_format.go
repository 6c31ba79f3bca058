package web

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	metricPrefix = "rondo_"
	typeMetrics  = "text/plain; version=0.0.4; charset=utf-8"
)

var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// Metrics collects the answer to /metrics, in Prometheus's text format. Names
// are given without their prefix, and labels as name and value in turn:
//
//	m.Gauge("snmp_ports", "Ports that are polled.", 24, "name", "core1")
//
// gives rondo_snmp_ports{name="core1"} 24. The samples of one name, a family, may
// be added at any time and are written together, as the format demands.
type Metrics struct {
	families []*bytes.Buffer // in the order of their first samples
	byName   map[string]*bytes.Buffer
}

func newMetrics() *Metrics { return &Metrics{byName: map[string]*bytes.Buffer{}} }

// Gauge adds a value that may rise and fall.
func (m *Metrics) Gauge(name, help string, value float64, labels ...string) {
	m.add("gauge", name, help, value, labels)
}

// Counter adds a value that only rises. Its name ends in _total.
func (m *Metrics) Counter(name, help string, value float64, labels ...string) {
	m.add("counter", name, help, value, labels)
}

// Bool adds a gauge that is 1 for true and 0 for false.
func (m *Metrics) Bool(name, help string, value bool, labels ...string) {
	if value {
		m.Gauge(name, help, 1, labels...)
	} else {
		m.Gauge(name, help, 0, labels...)
	}
}

// timestamp adds a gauge of seconds since 1970, unless the time is zero.
func (m *Metrics) timestamp(name, help string, t time.Time, labels ...string) {
	if !t.IsZero() {
		m.Gauge(name, help, float64(t.Unix()), labels...)
	}
}

func (m *Metrics) add(kind, name, help string, value float64, labels []string) {
	name = metricPrefix + name

	family := m.byName[name]
	if family == nil {
		family = &bytes.Buffer{}
		fmt.Fprintf(family, "# HELP %s %s\n", name, help)
		fmt.Fprintf(family, "# TYPE %s %s\n", name, kind)

		m.byName[name] = family
		m.families = append(m.families, family)
	}

	family.WriteString(name + formatLabels(labels) + " " + strconv.FormatFloat(value, 'g', -1, 64) + "\n")
}

// formatLabels writes {a="1",b="2"}, or nothing if there are no labels.
func formatLabels(labels []string) string {
	var pairs []string
	for i := 0; i+1 < len(labels); i += 2 {
		value := labelEscapes.Replace(strings.ToValidUTF8(labels[i+1], "\uFFFD"))
		pairs = append(pairs, labels[i]+`="`+value+`"`)
	}

	if len(pairs) == 0 {
		return ""
	}

	return "{" + strings.Join(pairs, ",") + "}"
}

func (m *Metrics) text() []byte {
	var text []byte
	for _, family := range m.families {
		text = append(text, family.Bytes()...)
	}

	return text
}
