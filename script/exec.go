package script

import (
	"context"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/collectors/exec"
)

func init() {
	register(func(b *binder) {
		b.function("exec.run", execRun)
		b.function("exec.mrtg", execMRTG)
		b.function("exec.nagios", execNagios)
	})
}

func execRun(c *call) int {
	command, o := execCommand(c, "check")
	result := c.execute(command)
	if result.Status != 0 && o.get("check").or(true).boolean() {
		c.fail("the command ended with status %d%s", result.Status, excerpt(result.Stderr))
	}

	return c.result(fields{"stdout": result.Stdout, "stderr": result.Stderr, "status": result.Status, "time": result.Elapsed})
}

// As in MRTG, output that parses counts whatever the exit status: many scripts
// end with a grep that found nothing. But one that a signal ended may have
// printed half of a number.
func execMRTG(c *call) int {
	command, _ := execCommand(c)
	result := c.execute(command)
	output, err := exec.ParseMRTG(result.Stdout)
	if signalled := result.Status > 128 && result.Status < 160; signalled || (err != nil && result.Status != 0) {
		c.fail("the command ended with status %d%s", result.Status, excerpt(result.Stderr))
	}

	c.check(err)

	return c.result(c.numeral(output.First), c.numeral(output.Second), orNil(output.Uptime), orNil(output.Name))
}

func execNagios(c *call) int {
	command, _ := execCommand(c)
	result := c.execute(command)
	states := []string{"OK", "WARNING", "CRITICAL", "UNKNOWN"}
	if result.Status < 0 || result.Status >= len(states) {
		c.fail("the plugin ended with status %d%s", result.Status, excerpt(result.Stderr))
	}

	output, err := exec.ParseNagios(result.Stdout)
	c.check(err)
	values := fields{}
	perf := make([]fields, len(output.Perf))

	for i, p := range output.Perf {
		values[p.Label] = c.numeral(p.Value)
		perf[i] = fields{
			"label": p.Label, "value": values[p.Label], "unit": p.Unit, "warn": orNil(p.Warn), "crit": orNil(p.Crit),
			"min": c.numeral(p.Min), "max": c.numeral(p.Max),
		}
	}

	return c.result(fields{
		"status": result.Status, "state": states[result.Status], "text": output.Text, "detail": output.Detail,
		"values": values, "perf": perf,
	})
}

func (c *call) execute(command exec.Command) *exec.Result {
	if c.script.runtime.fakes != nil {
		return fakeExec(c, command)
	}

	showSamples := c.script.showSamples

	return await(c, func(ctx context.Context) (*exec.Result, error) {
		showSamples()
		noteSideEffect(ctx)
		return exec.Run(ctx, command)
	})
}

// execCommand takes a table that lists the arguments and names the options.
func execCommand(c *call, more ...string) (exec.Command, options) {
	if c.Get(1).Type() != lua.LTTable {
		c.arg(1).expected(`a table, such as { "df", "-k" } or { shell = "df -k | tail -1" }`)
	}
	if !c.arg(2).isNil() {
		c.arg(2).fail("the options belong in the first table")
	}

	words := c.arg(1)
	named := c.arg(1)
	words.LValue, named.LValue = c.CreateTable(0, 0), c.CreateTable(0, 0)

	for key, value := range pairs(c.arg(1).table()) {
		if key.Type() == lua.LTNumber {
			words.table().RawSet(key, value)
		} else {
			named.table().RawSet(key, value)
		}
	}

	o := named.options(append(more, "shell", "dir", "env", "stdin", "timeout", "max_size")...)
	command := exec.Command{
		Dir:     o.get("dir").or("").text(),
		Stdin:   []byte(o.get("stdin").or("").secret().Reveal()),
		Timeout: o.get("timeout").or(0).duration(),
		MaxSize: o.maxSize(),
	}
	if o.has("shell") { // the listed arguments are then $1, $2 ..., and need no quoting
		command.Args = []string{shellPath, "-c", o.get("shell").secret().Reveal(), "sh"}
	}

	for _, word := range words.list() {
		command.Args = append(command.Args, word.secret().Reveal())
	}

	for name, value := range o.get("env").entries() {
		if name == "" || strings.Contains(name, "=") {
			value.fail("not the name of a variable")
		}
		command.Env = append(command.Env, name+"="+value.secret().Reveal())
	}

	return command, o
}

const shellPath = "/bin/sh"
