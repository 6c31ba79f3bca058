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

// The rrd functions come in two forms. The word form takes the words of RRDtool's
// command line, and returns what RRDtool's own Lua binding does:
//
//	rrd.update("a.rrd", "N:21.5")
//
// The table form, in rrd_table.go and rrd_graph.go, is rondo's own:
//
//	rrd.update("a.rrd", { celsius = 21.5 })

// wordFormOnly are the commands that have no table form.
var wordFormOnly = []string{
	"dump", "first", "flushcached", "info", "last", "lastupdate", "list", "resize", "restore", "tune", "updatev",
}

func init() {
	register(func(b *binder) {
		for _, name := range wordFormOnly {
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

// wordForm returns the binding that runs a command and converts its result.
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
	c.checkArgsSize()

	words := []string{name}
	for position := 1; position <= c.GetTop(); position++ {
		words = append(words, c.arg(position).text())
	}

	env := c.commandEnv()
	return await(c, func(ctx context.Context) (command.Result, error) {
		return command.Run(ctx, env, words)
	})
}

// commandEnv returns the surroundings of a command. They do not refer to c, so
// they are safe to use without the script's lock.
func (c *call) commandEnv() *command.Env {
	env := c.script.env
	zone := c.zone()
	files := c.store()
	daemons := shared(c.script.runtime, func() *rrdcached.Daemons {
		return &rrdcached.Daemons{Files: env.Store}
	})

	// A dry run or a test must not reach a real rrdcached, whatever --daemon says.
	simulated := env.DryRun || c.script.underTest()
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
	table := c.newTable(len(list))
	for _, field := range list {
		c.RawSet(table, lua.LString(field.Key), c.value(field.Value))
	}

	return table
}

// lastValues returns the last reading of each source, by its name. A reading too
// large for a Lua number becomes a counter, and an unknown one is left out.
func (c *call) lastValues(info *rrd.Info) *lua.LTable {
	table := c.newTable(len(info.Sources))
	for i, value := range info.LastValues {
		name := info.Sources[i].Name
		n, err := strconv.ParseUint(value.String(), 10, 64)

		switch {
		case err == nil && n >= maxExactInteger:
			c.RawSet(table, lua.LString(name), c.counter(n))
		case !value.IsUnknown():
			c.RawSet(table, lua.LString(name), lua.LNumber(value.Float()))
		}
	}

	return table
}

// maxLuaValues bounds a fetch, since Lua needs some fifty bytes for each value.
const maxLuaValues = 5_000_000

func (c *call) checkFetched(series *rrd.Series) {
	if len(series.Values) > maxLuaValues {
		c.fail("the range has %d values, and the limit is %d; ask for less time or a coarser resolution",
			len(series.Values), maxLuaValues)
	}
}

// fetchedWords returns what the word form of fetch does: start, step, the names
// of the sources, the rows and the end.
func (c *call) fetchedWords(series *rrd.Series) int {
	c.checkFetched(series)
	rows := c.CreateTable(series.Len(), 0)
	for i := range series.Len() {
		row := c.CreateTable(len(series.Names), 0)
		for j, value := range series.Row(i) {
			setItem(row, j+1, lua.LNumber(value))
		}

		setItem(rows, i+1, row)
	}

	end := series.Time(series.Len() - 1)

	return c.result(series.Start.Unix(), series.Step, series.Names, rows, end.Unix())
}

// flushSamples writes the samples that wait in the journal to their files. It is
// called before a program starts, since that may read the files.
func (s *Script) flushSamples() {
	if journal, ok := s.env.Store.(store.Delayer); ok {
		journal.CatchUp()
	}
}
