package script

import (
	"context"
	"math/bits"
	"net/http"
	"strconv"

	"github.com/rondo-rrd/rondo/collectors/prometheus"
	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

const metricsClass = "prometheus.Metrics"

// metrics is a scraped page, by the metrics' names.
type metrics map[string][]prometheus.Sample

func init() {
	register(func(b *binder) {
		b.function("prometheus.scrape", prometheusScrape)
		b.function("prometheus.parse", func(c *call) int {
			return c.result(parseMetrics(c, []byte(c.arg(1).text())))
		})
		b.function(metricsClass+":get", metricsGet)
		b.function(metricsClass+":sum", metricsSum)
		b.function(metricsClass+":all", metricsAll)
	})
}

func prometheusScrape(c *call) int {
	request := httpRequest(c.argAndOptions("url", httpOptions...))
	if c.script.underTest() {
		response := fakeHTTP(c, request)
		if response.Status != http.StatusOK {
			c.fail("the exporter answered %d", response.Status)
		}

		return c.result(parseMetrics(c, response.Body))
	}

	samples := await(c, func(ctx context.Context) ([]prometheus.Sample, error) {
		return prometheus.Scrape(ctx, request)
	})

	return c.result(newMetrics(c, samples))
}

func parseMetrics(c *call, page []byte) any {
	samples, err := prometheus.Parse(page)
	c.check(err)
	return newMetrics(c, samples)
}

func newMetrics(c *call, samples []prometheus.Sample) any {
	const sampleSize = 400 // about how many bytes one takes, without its texts

	byName := metrics{}
	size := 0

	for _, sample := range samples {
		size += sampleSize + len(sample.Name) + len(sample.Value)
		for label, value := range sample.Labels {
			size += len(label) + len(value)
		}

		byName[sample.Name] = append(byName[sample.Name], sample)
	}

	object := c.object(metricsClass, byName)
	lua51.Charge(c.LState, object, size)

	return object
}

// matchingSamples returns those with the name and the labels that a method was given.
func matchingSamples(c *call) (matches []prometheus.Sample) {
	samples := self[metrics](c)[c.arg(2).text()]
	wanted := map[string]string{}
	for label, value := range c.arg(3).entries() {
		wanted[label] = value.text()
	}

	for _, sample := range samples {
		if hasLabels(sample, wanted) {
			matches = append(matches, sample)
		}
	}

	return matches
}

func hasLabels(sample prometheus.Sample, wanted map[string]string) bool {
	for label, value := range wanted {
		if sample.Labels[label] != value {
			return false
		}
	}

	return true
}

func metricsGet(c *call) int {
	matches := matchingSamples(c)
	if len(matches) > 1 {
		c.fail("%d samples of %s match, such as %q; give more labels, or use sum or all",
			len(matches), matches[0].Name, matches[0].Labels)
	}
	if len(matches) == 0 {
		return c.result(nil)
	}

	return c.result(c.parseNumber(matches[0].Value))
}

// metricsSum adds exactly as long as all samples are whole and their sum fits 64
// bits, since they are often counters. Otherwise it adds them as floats.
func metricsSum(c *call) int {
	matches := matchingSamples(c)
	if len(matches) == 0 {
		return c.result(nil)
	}

	var sum float64
	var whole, carry uint64
	exact := true

	for _, sample := range matches {
		x, _ := strconv.ParseFloat(sample.Value, 64)
		sum += x

		n, err := strconv.ParseUint(sample.Value, 10, 64)
		whole, carry = bits.Add64(whole, n, 0)
		exact = exact && err == nil && carry == 0
	}

	if exact {
		return c.result(c.parseNumber(strconv.FormatUint(whole, 10)))
	}

	return c.result(finite(sum))
}

func metricsAll(c *call) int {
	var all []fields
	for _, sample := range matchingSamples(c) {
		all = append(all, fields{"labels": sample.Labels, "value": c.parseNumber(sample.Value)})
	}

	return c.result(all)
}
