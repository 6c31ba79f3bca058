package script

import (
	"cmp"
	"slices"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/notify"
)

// Each function of the module notify returns a channel: a function of one event,
// which raises an error if it cannot deliver it. This file reads their options.
// notify_post.go sends to the web services, and notify_mail.go sends mail.

func init() {
	register(func(b *binder) {
		b.function("notify.mail", notifyMail)
		b.function("notify.slack", notifySlack)
		b.function("notify.teams", notifyTeams)
		b.function("notify.telegram", notifyTelegram)
		b.function("notify.ntfy", notifyNtfy)
		b.function("notify.pagerduty", notifyPagerDuty)
		b.function("notify.alertmanager", notifyAlertmanager)
		b.forTests("fake.notifications", func(c *call) int { return c.result(fakedPosts(c).sent) })
	})
}

// postOptions are those of every channel that posts to a web service.
var postOptions = []string{"timeout", "ca_file", "cert_file", "key_file", "server_name", "insecure"}

// loginOptions are for the services that users run themselves.
var loginOptions = []string{"user", "password", "bearer", "headers"}

// channelOptions takes a channel's main option, first or by name, and the others.
func (c *call) channelOptions(main string, others ...[]string) (input, options) {
	isTableForm := c.Get(1).Type() == lua.LTTable
	if c.GetTop() > 2 || (isTableForm && c.GetTop() > 1) {
		c.fail("too many arguments: give %s and a table of options, or one table with both", main)
	}

	return c.argAndOptions(main, slices.Concat(others...)...)
}

func notifySlack(c *call) int {
	address, o := c.channelOptions("url", postOptions)

	service := newWebService(address, o, notify.Slack)
	service.success = "ok"

	return c.result(c.channel(service.tell))
}

func notifyTeams(c *call) int {
	address, o := c.channelOptions("url", postOptions)

	return c.result(c.channel(newWebService(address, o, notify.Teams).tell))
}

func notifyTelegram(c *call) int {
	token, o := c.channelOptions("token", postOptions, []string{"chat_id", "url"})
	format := notify.Telegram(o.get("chat_id").credential())

	service := newWebService(o.get("url").or("https://api.telegram.org"), o, format)
	service.setPath("/bot" + token.credential() + "/sendMessage")
	service.hide(token.credential())

	return c.result(c.channel(service.tell))
}

func notifyNtfy(c *call) int {
	address, o := c.channelOptions("url", postOptions, loginOptions, []string{"priority"})
	priority := o.get("priority").or("high").choice("min", "low", "default", "high", "urgent")

	service := newWebService(address, o, notify.Ntfy(priority))
	if strings.Trim(service.address.Path, "/") == "" {
		address.fail(`the address must end with the topic, as in "https://ntfy.example.com/network"`)
	}

	return c.result(c.channel(service.tell))
}

func notifyPagerDuty(c *call) int {
	key, o := c.channelOptions("routing_key", postOptions, []string{"severity", "url"})
	severity := o.get("severity").or("critical").choice("critical", "error", "warning", "info")
	format := notify.PagerDuty(key.credential(), severity)

	service := newWebService(o.get("url").or("https://events.pagerduty.com"), o, format)
	service.setPath("/v2/enqueue")
	service.hide(key.credential())

	return c.result(c.channel(service.tell))
}

// notifyAlertmanager returns a table that can be called like the other channels.
// Its function refresh reminds Alertmanager of all that still fires.
func notifyAlertmanager(c *call) int {
	address, o := c.channelOptions("url", postOptions, loginOptions, []string{"labels", "expires"})

	labels := map[string]string{}
	for name, value := range o.get("labels").entries() {
		if !notify.IsLabelName(name) {
			value.fail("the name of a label has letters, digits and underscores, and starts with no digit")
		}

		labels[name] = value.text()
	}

	expires := o.get("expires").or("1h").duration()
	if expires == 0 {
		o.get("expires").fail("must be longer than zero")
	}

	service := newWebService(address, o, notify.Alertmanager(labels, expires))
	service.setPath("/api/v2/alerts")

	refresh := c.closure(func(c *call) int {
		if firing := c.arg(1).events(); len(firing) > 0 {
			service.tell(c, notify.Event{Firing: true, FiringNow: firing})
		}

		return 0
	})

	tell := c.closure(func(c *call) int {
		c.Remove(1) // the table, which __call gets first
		service.tell(c, c.arg(1).event())

		return 0
	})

	channel := c.value(fields{"refresh": refresh})
	c.SetMetatable(channel, c.value(fields{"__call": tell}))

	return c.result(channel)
}

// credential takes a token or an ID, which may be a secret.
func (in input) credential() string {
	text := strings.TrimSpace(in.secret().Reveal())
	if text == "" {
		in.fail("it is empty")
	}

	return text
}

// closure returns a Lua function whose errors have the name of the running binding.
func (c *call) closure(fn binding) *lua.LFunction {
	s := c.script
	name := c.name

	return c.NewFunction(func(L *lua.LState) int { return fn(&call{LState: L, script: s, name: name}) })
}

// channel returns a Lua function of one event.
func (c *call) channel(tell func(c *call, event notify.Event)) *lua.LFunction {
	return c.closure(func(c *call) int {
		tell(c, c.arg(1).event())
		return 0
	})
}

// event takes the event of an alert. A script may also make one up, to try a
// channel; only the message is needed.
func (in input) event() notify.Event {
	event := in.seriesEvent()
	o := options{input: in}

	event.FiringNow = o.get("firing_now").events()
	event.Recovered = o.get("recovered").events()

	return event
}

// events takes a list of events of one series each.
func (in input) events() []notify.Event {
	var events []notify.Event
	for _, item := range in.list() {
		events = append(events, item.seriesEvent())
	}

	return events
}

func (in input) seriesEvent() notify.Event {
	if in.Type() != lua.LTTable {
		in.expected("the event of an alert")
	}

	// The year 9999, after which a time has no JSON.
	const maxTime = 253402300799

	seconds := func(in input) time.Time { return time.Unix(int64(min(max(in.finite(), 0), maxTime)), 0) }

	o := options{input: in}
	event := notify.Event{
		Name:    o.get("name").or("rondo").text(),
		Firing:  o.get("firing").or(true).boolean(),
		Message: o.get("message").text(),
		Link:    o.optionalText("link"),
		Time:    seconds(o.get("time").or(in.c.now())),
		File:    o.optionalText("file"),
		Source:  o.optionalText("source"),
		Title:   o.optionalText("title"),
		Tags:    map[string]string{},
	}

	event.Key = cmp.Or(o.optionalText("key"), event.Name+":"+event.File)
	event.Since = seconds(o.get("since").or(event.Time))

	if o.has("limit") {
		event.Limit = new(o.get("limit").number())
	}

	for name, value := range o.get("tags").entries() {
		event.Tags[name] = value.text()
	}

	return event
}
