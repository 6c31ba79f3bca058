package script

import (
	"context"
	"strconv"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/rrdtool/rrdcached"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// The word forms return what RRDtool's own Lua binding does.
func init() {
	register(func(b *binder) {
		for _, name := range []string{"dump", "first", "flushcached", "info", "last", "lastupdate", "list", "resize", "restore", "tune", "updatev"} {
			b.function("rrd."+name, wordForm(name))
		}

		b.function("rrd.create", eitherForm("create", rrdCreate))
		b.function("rrd.update", eitherForm("update", rrdUpdate))
		b.function("rrd.fetch", eitherForm("fetch", rrdFetch))
		b.value("rrd._NAME", lua.LString("RRD"))
		b.value("rrd._VERSION", lua.LString("1.9.0"))
		b.value("rrd._DESCRIPTION", lua.LString("rondo's functions for round-robin databases"))
		b.value("rrd._COPYRIGHT", lua.LString("Copyright (c) The rondo authors"))
	})
}

// eitherForm picks the table form when the file's name is followed by a table.
func eitherForm(name string, tableForm binding) binding {
	words := wordForm(name)

	return func(c *call) int {
		if c.Get(2).Type() == lua.LTTable {
			return tableForm(c)
		}
		return words(c)
	}
}

func wordForm(name string) binding {
	return func(c *call) int {
		switch result := c.rrdCommand(name).(type) {
		case command.Timestamp:
			return c.result(int64(result))
		case command.Fields:
			return c.result(c.fieldTable(result))
		case command.Lines:
			return c.result([]string(result))
		case command.LastSample:
			return c.result(result.LastUpdate.Unix(), c.lastValues(result.Info))
		case command.Rows:
			return c.fetchedWords(result.Series)
		}

		return 0
	}
}

// rrdCommand runs one of RRDtool's commands with the call's arguments as its words.
func (c *call) rrdCommand(name string) command.Result {
	words := []string{name}
	for position := 1; position <= c.GetTop(); position++ {
		words = append(words, c.arg(position).text())
	}

	env := c.commandEnv()
	return await(c, func(ctx context.Context) (command.Result, error) { return command.Run(ctx, env, words) })
}

// commandEnv is safe to use after the script's turn is given up.
func (c *call) commandEnv() *command.Env {
	env, zone := c.script.env, c.zone()
	daemons := shared(c.script.runtime, func() *rrdcached.Daemons { return &rrdcached.Daemons{Files: env.Store} })
	files := c.store()
	simulated := env.DryRun || c.script.runtime.fakes != nil

	connect := func(ctx context.Context, address string) (store.Store, error) {
		if address == "" || simulated {
			return files, nil
		}
		return daemons.Connect(ctx, address)
	}

	return &command.Env{
		Store:   files,
		Connect: connect,
		Stdout:  env.Stdout,
		Now:     func() time.Time { return env.Now().In(zone) },
	}
}

func (c *call) fieldTable(list command.Fields) *lua.LTable {
	table := c.CreateTable(0, len(list))
	for _, field := range list {
		table.RawSetString(field.Key, c.value(field.Value))
	}

	return table
}

// lastValues keeps a reading exact where a Lua number cannot.
func (c *call) lastValues(info *rrd.Info) *lua.LTable {
	table := c.CreateTable(0, len(info.Sources))
	for i, value := range info.LastValues {
		if n, err := strconv.ParseUint(value.String(), 10, 64); err == nil && n >= 1<<53 {
			table.RawSetString(info.Sources[i].Name, c.counter(n))
		} else if !value.IsUnknown() {
			table.RawSetString(info.Sources[i].Name, lua.LNumber(value.Float()))
		}
	}

	return table
}

// maxLuaValues bounds a fetch, since Lua needs some fifty bytes for each value.
const maxLuaValues = 5_000_000

func (c *call) checkFetched(series *rrd.Series) {
	if len(series.Values) > maxLuaValues {
		c.fail("the range has %d values, and the limit is %d; ask for less time or a coarser resolution", len(series.Values), maxLuaValues)
	}
}

func (c *call) fetchedWords(series *rrd.Series) int {
	c.checkFetched(series)
	rows := c.CreateTable(series.Len(), 0)
	for i := range series.Len() {
		row := c.CreateTable(len(series.Names), 0)
		for j, value := range series.Row(i) {
			row.RawSetInt(j+1, lua.LNumber(value))
		}

		rows.RawSetInt(i+1, row)
	}

	return c.result(series.Start.Unix(), series.Step, series.Names, rows, series.Time(series.Len()-1).Unix())
}

// showSamples lets a program that is about to start see the samples so far,
// which a journal would write a moment later.
func (s *Script) showSamples() {
	if journal, ok := s.env.Store.(store.Delayer); ok {
		journal.CatchUp()
	}
}
