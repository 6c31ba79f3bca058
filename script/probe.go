package script

import (
	"context"
	"math"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/collectors/ping"
	"github.com/rondo-rrd/rondo/collectors/probe"
)

func init() {
	register(func(b *binder) {
		b.source("ping", pingHost)
		b.source("probe.tcp", probeTCP)
		b.source("probe.dns", probeDNS)
		b.source("probe.tls", probeTLS)
	})
}

func pingHost(c *call) int {
	host, o := c.argAndOptions("host", "count", "interval", "timeout", "size", "ipv6")
	request := ping.Request{
		Host:     host.text(),
		IPv6:     o.get("ipv6").or(false).boolean(),
		Count:    o.get("count").or(5).integer(1, 1000),
		Size:     o.get("size").or(56).integer(8, 65000),
		Interval: o.get("interval").or(0).duration(),
		Timeout:  o.get("timeout").or(0).duration(),
	}

	result := await(c, func(ctx context.Context) (*ping.Result, error) { return ping.Run(ctx, request) })
	trips := result.RoundTrips

	summary := tripFields(trips)
	summary["address"] = result.Address.String()
	summary["sent"] = result.Sent
	summary["received"] = len(trips)
	summary["times"] = trips
	summary["loss"] = 100 * float64(result.Sent-len(trips)) / float64(result.Sent)

	return c.result(summary)
}

// tripFields sums up round-trip times. Jitter is the mean difference between one
// and the next.
func tripFields(trips []time.Duration) fields {
	n := len(trips)
	if n == 0 {
		return fields{}
	}

	var sum, change time.Duration
	for i, trip := range trips {
		sum += trip
		if i > 0 {
			change += (trip - trips[i-1]).Abs()
		}
	}

	sorted := slices.Sorted(slices.Values(trips))
	summary := fields{
		"min":     sorted[0],
		"max":     sorted[n-1],
		"average": sum / time.Duration(n),
		"median":  (sorted[(n-1)/2] + sorted[n/2]) / 2,
	}
	if n > 1 {
		summary["jitter"] = change / time.Duration(n-1)
	}

	return summary
}

// hostAndPort takes a port in the host or as an option.
func hostAndPort(host input, o options) string {
	if !o.has("port") {
		return host.text()
	}

	name := strings.Trim(host.text(), "[]")
	port := o.get("port").integer(1, math.MaxUint16)

	return net.JoinHostPort(name, strconv.Itoa(port))
}

func probeTCP(c *call) int {
	host, o := c.argAndOptions("host", "port", "timeout")
	address := hostAndPort(host, o)
	timeout := o.get("timeout").or(0).duration()

	elapsed := await(c, func(ctx context.Context) (time.Duration, error) {
		return probe.TCP(ctx, address, timeout)
	})

	return c.result(elapsed)
}

func probeDNS(c *call) int {
	name, o := c.argAndOptions("name", "type", "server", "timeout", "check")
	request := probe.DNSRequest{
		Name:    name.text(),
		Type:    o.get("type").or("A").text(),
		Server:  o.optionalText("server"),
		Timeout: o.get("timeout").or(0).duration(),
	}

	result := await(c, func(ctx context.Context) (*probe.DNSResult, error) {
		return probe.DNS(ctx, request)
	})

	// A server that refuses does so quickly, and would look healthy on a graph.
	if o.get("check").or(true).boolean() && len(result.Answers) == 0 {
		c.fail("%s: the server has no %s record (%s)", request.Name, strings.ToUpper(request.Type), result.Status)
	}

	return c.result(fields{"time": result.Elapsed, "status": result.Status, "answers": result.Answers})
}

func probeTLS(c *call) int {
	host, o := c.argAndOptions("host", "port", "smtp", "server_name", "ca_file", "cert_file", "key_file", "timeout")
	request := probe.TLSRequest{
		Address: hostAndPort(host, o),
		SMTP:    o.flag("smtp"),
		Config:  o.tls(),
		Timeout: o.get("timeout").or(0).duration(),
	}

	result := await(c, func(ctx context.Context) (*probe.TLSResult, error) {
		return probe.TLS(ctx, request)
	})

	const secondsPerDay = 24 * 60 * 60

	cert := fields{
		"expires": result.Expires,
		"days":    float64(result.Expires.Unix()-c.now().Unix()) / secondsPerDay,
		"valid":   result.Problem == nil,
		"subject": result.Certificate.Subject.String(),
		"issuer":  result.Certificate.Issuer.String(),
		"names":   result.Certificate.DNSNames,
	}
	if result.Problem != nil {
		cert["problem"] = result.Problem.Error()
	}

	return c.result(cert)
}
