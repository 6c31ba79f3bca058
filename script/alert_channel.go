package script

import (
	"context"
	"net/url"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
)

// alertChannel is one member of an alert's notify. It implements alert.Channel.
type alertChannel struct {
	script  *Script
	alert   string         // its name
	notify  lua.LValue     // a function, or a table that can be called
	refresh *lua.LFunction // nil unless the channel needs reminders
}

// channels takes one channel, a list of them, or nothing.
func (in input) channels(alertName string) []alert.Channel {
	members := []input{in}
	if in.isNil() || (in.Type() == lua.LTTable && !in.isCallableTable()) {
		members = in.list()
	}

	if len(members) > alert.MaxChannels {
		in.fail("the list is longer than the limit of %d channels", alert.MaxChannels)
	}

	var channels []alert.Channel

	for _, member := range members {
		channel := &alertChannel{script: in.c.script, alert: alertName, notify: member.LValue}

		if member.isCallableTable() {
			channel.refresh, _ = in.c.GetField(member.LValue, "refresh").(*lua.LFunction)
		} else {
			member.function()
		}

		channels = append(channels, channel)
	}

	return channels
}

func (in input) isCallableTable() bool {
	return in.Type() == lua.LTTable && in.c.GetMetaField(in.LValue, "__call") != lua.LNil
}

func (ch *alertChannel) Tell(ctx context.Context, change alert.Change) error {
	return ch.script.enter(ctx, func(c *call) { c.invoke(ch.notify, c.value(ch.event(change))) })
}

func (ch *alertChannel) TellAll(ctx context.Context, n alert.Notification) error {
	link := ch.link("alerts")
	if all := slices.Concat(n.Firing, n.Recovered); len(all) == 1 {
		link = ch.linkToFile(all[0].File)
	}

	return ch.script.enter(ctx, func(c *call) {
		c.invoke(ch.notify, c.value(fields{
			"name":       ch.alert,
			"firing":     len(n.Firing) > 0,
			"message":    n.Message,
			"time":       n.Time.Unix(),
			"link":       link,
			"firing_now": ch.events(c, n.Firing),
			"recovered":  ch.events(c, n.Recovered),
		}))
	})
}

func (ch *alertChannel) Refresh(ctx context.Context, firing func() []alert.Change) error {
	if ch.refresh == nil {
		return nil
	}

	changes := firing()

	return ch.script.enter(ctx, func(c *call) { c.invoke(ch.refresh, ch.events(c, changes)) })
}

func (ch *alertChannel) events(c *call, changes []alert.Change) lua.LValue {
	events := make([]lua.LValue, len(changes))
	for i, change := range changes {
		events[i] = c.value(ch.event(change))
	}

	return c.value(events)
}

// event returns the fields of the event of one series.
func (ch *alertChannel) event(change alert.Change) fields {
	return fields{
		"name":    ch.alert,
		"key":     ch.alert + ":" + change.File,
		"file":    change.File,
		"title":   orNil(change.Title),
		"tags":    change.Tags,
		"link":    ch.linkToFile(change.File),
		"source":  orNil(change.Source),
		"firing":  change.Firing,
		"value":   change.Value,
		"limit":   change.Limit,
		"time":    change.Time,
		"since":   change.Since,
		"message": change.Message,
	}
}

// linkToFile returns the address of a database's page, or nil if it has none.
func (ch *alertChannel) linkToFile(file string) any {
	name, inside := catalog.Folder{Store: ch.script.env.Store}.Name(file)
	if !inside {
		return nil
	}

	return ch.link("view/" + name)
}

// link returns the public address of a page, or nil if [web] url is not set.
func (ch *alertChannel) link(page string) any {
	root := ch.script.env.Config.Web.URL
	if root == "" {
		return nil
	}

	return root + "/" + (&url.URL{Path: page}).EscapedPath()
}
