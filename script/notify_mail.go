package script

import (
	"cmp"
	"context"
	"strconv"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/mail"
	"github.com/rondo-rrd/rondo/internal/notify"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

const (
	maxMailGraphs = 4

	// A graph shows twice the length of the trouble, within these bounds.
	minGraphSpan = 3 * time.Hour
	maxGraphSpan = 7 * 24 * time.Hour
)

func notifyMail(c *call) int {
	to, o := c.channelOptions("to", mailServerOptions, []string{"cc", "bcc", "from", "reply_to", "graph"})
	withGraphs := o.get("graph").or(true).boolean()

	config := mailConfig(o)
	c.check(config.Validate())

	// Bad addresses are an error now, and not when the first alert fires.
	envelope := mail.Message{
		To:      to.texts(),
		Cc:      o.get("cc").texts(),
		Bcc:     o.get("bcc").texts(),
		From:    o.optionalText("from"),
		ReplyTo: o.optionalText("reply_to"),
	}
	c.check(envelope.Check())

	return c.result(c.channel(func(c *call, event notify.Event) {
		var graphs []notify.Graph
		if withGraphs {
			graphs = c.drawEvent(event)
		}

		content := notify.Mail(event, graphs)

		message := envelope
		message.Subject = content.Subject
		message.Text = content.Text
		message.HTML = content.HTML
		message.Inline = content.Inline

		c.sendMail(config, message)
	}))
}

// drawEvent draws the first series of an event. A graph that fails is left out,
// since the trouble may be that its database is missing.
func (c *call) drawEvent(event notify.Event) []notify.Graph {
	all := event.Series()
	live := c.script.env.Catalog
	files := c.store()
	now := c.now()

	var graphs []notify.Graph

	for _, series := range all[:min(len(all), maxMailGraphs)] {
		if series.File == "" {
			continue
		}

		err := c.try(func(ctx context.Context) error {
			entry, err := live.Lookup(ctx, series.File)
			if err != nil {
				return err
			}

			drawn, err := eventChart(series, entry, now).Draw(ctx, files, now)
			if err != nil {
				return err
			}

			image, err := drawn.Encode()
			if err == nil {
				graphs = append(graphs, notify.Graph{Of: series, PNG: image})
			}

			return err
		})
		if err != nil {
			c.log().Warn("the mail goes without a graph", "file", series.File, "error", err)
		}
	}

	return graphs
}

// eventChart shows a series in the units of the pages, with the limit that it crossed.
func eventChart(event notify.Event, entry *catalog.Entry, now time.Time) graph.Chart {
	span := min(max(2*now.Sub(event.Since), minGraphSpan), maxGraphSpan)
	sources := sourcesToDraw(entry, event.Source)

	chart := graph.Chart{
		File:   event.File,
		Title:  cmp.Or(event.Title, entry.Title),
		Unit:   sources[0].Unit,
		From:   now.Add(-span),
		To:     now,
		Width:  600,
		Height: 160,
		Gaps:   true,
	}

	for _, source := range sources {
		chart.Series = append(chart.Series, graph.Series{
			Value: "[" + source.Name + "] * " + strconv.FormatFloat(source.Factor, 'f', -1, 64),
			Label: source.Label,
			Style: graph.Line,
		})
	}

	if event.Limit != nil {
		chart.Rules = []graph.Rule{{Value: *event.Limit * sources[0].Factor, Label: "Limit"}}
	}

	return chart
}

// sourcesToDraw returns the source of that name, or else the main ones. A port's
// traffic is drawn in both directions.
func sourcesToDraw(entry *catalog.Entry, name string) []catalog.Source {
	var main []catalog.Source

	isTraffic := false

	for _, i := range entry.Main {
		main = append(main, entry.Sources[i])
		isTraffic = isTraffic || (entry.Port && entry.Sources[i].Name == name)
	}

	for _, source := range entry.Sources {
		if source.Name == name && !isTraffic {
			return []catalog.Source{source}
		}
	}

	return main
}
