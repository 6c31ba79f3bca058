package script

import (
	"bytes"
	"context"
	"maps"
	"strings"
	"unicode"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/collectors/exec"
)

const shellPath = "/bin/sh"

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

	return c.result(fields{
		"stdout": result.Stdout,
		"stderr": result.Stderr,
		"status": result.Status,
		"time":   result.Elapsed,
	})
}

// execMRTG runs a command that prints MRTG's four lines. As in MRTG, output that
// parses counts whatever the exit status: many scripts end with a grep that found
// nothing. And as there, one bad line does not cost the value beside it.
func execMRTG(c *call) int {
	command, _ := execCommand(c)
	result := c.execute(command)
	output, err := exec.ParseMRTG(result.Stdout)
	hasValue := output.First != "" || output.Second != ""

	// A command that a signal ended may have printed half of a number. A shell
	// reports a signal as 128 plus its number, which is below 32.
	signalled := result.Status > 128 && result.Status < 128+32
	nothingToRead := err != nil && !hasValue
	failed := result.Status != 0 && (nothingToRead || isMessage(result.Stdout, output))

	switch {
	case signalled || failed:
		c.fail("the command ended with status %d%s", result.Status, excerpt(result.Stderr))
	case nothingToRead:
		c.check(err)
	case err != nil:
		c.log().Warn("a value of the command is unknown", "error", err)
	}

	first := c.parseNumber(output.First)
	second := c.parseNumber(output.Second)

	return c.result(first, second, orNil(output.Uptime), orNil(output.Name))
}

// isMessage reports whether the output of a command that failed is more likely
// its complaint, such as "Error 500", than a reading: it has one number, after a word.
func isMessage(stdout []byte, output exec.MRTG) bool {
	if (output.First == "") == (output.Second == "") {
		return false
	}

	lines := strings.SplitN(string(stdout), "\n", 3)
	line := lines[0]
	if output.First == "" && len(lines) > 1 {
		line = lines[1]
	}

	first, _ := utf8.DecodeRuneInString(strings.TrimSpace(line))

	return unicode.IsLetter(first)
}

// execNagios runs a plugin. Its exit status is the state, whatever it prints.
func execNagios(c *call) int {
	command, _ := execCommand(c)
	result := c.execute(command)

	states := []string{"OK", "WARNING", "CRITICAL", "UNKNOWN"} // by exit status
	if result.Status < 0 || result.Status >= len(states) {
		c.fail("the plugin ended with status %d%s", result.Status, excerpt(result.Stderr))
	}

	output, err := exec.ParseNagios(result.Stdout)
	if err != nil {
		c.log().Warn("some of the plugin's performance data is left out", "error", err)
	}

	values := fields{}
	perf := make([]fields, len(output.Perf))

	for i, p := range output.Perf {
		values[p.Label] = c.parseNumber(p.Value)
		perf[i] = fields{
			"label": p.Label,
			"value": values[p.Label],
			"unit":  p.Unit,
			"warn":  orNil(p.Warn),
			"crit":  orNil(p.Crit),
			"min":   c.parseNumber(p.Min),
			"max":   c.parseNumber(p.Max),
		}
	}

	byLabel := c.value(values)
	if fallback := byLastWord(result.Stdout, values); len(fallback) > 0 {
		c.SetMetatable(byLabel, c.value(fields{"__index": fallback}))
	}

	return c.result(fields{
		"status": result.Status,
		"state":  states[result.Status],
		"text":   output.Text,
		"detail": output.Detail,
		"values": byLabel,
		"perf":   perf,
	})
}

// byLastWord returns the values whose labels have blanks and no quotes, by their
// last word if no other has the same. In "a=5 MB b=2", nothing shows whether the
// label is "MB b" or a stray word precedes "b", so a script finds it by either.
func byLastWord(stdout []byte, values fields) fields {
	const mostLabels = 1000 // each costs a search of the output

	found := fields{}
	if len(values) > mostLabels {
		return found
	}

	uses := map[string]int{}

	for label, value := range values {
		blank := strings.LastIndexByte(label, ' ')
		if blank < 0 || !bytes.Contains(stdout, []byte(label+"=")) {
			continue
		}

		word := label[blank+1:]
		found[word] = value
		uses[word]++
	}

	maps.DeleteFunc(found, func(word string, _ any) bool { return uses[word] > 1 })

	return found
}

// execute runs a command, or in a test answers it from the fakes.
func (c *call) execute(command exec.Command) *exec.Result {
	if c.script.underTest() {
		return fakeExec(c, command)
	}

	s := c.script

	return await(c, func(ctx context.Context) (*exec.Result, error) {
		s.flushSamples()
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

	words := c.arg(1).withValue(c.CreateTable(0, 0))
	named := c.arg(1).withValue(c.CreateTable(0, 0))

	for key, value := range pairs(c.arg(1).table()) {
		if key.Type() == lua.LTNumber {
			c.RawSet(words.table(), key, value)
		} else {
			c.RawSet(named.table(), key, value)
		}
	}

	o := named.options(append(more, "shell", "dir", "env", "stdin", "timeout", "max_size")...)
	command := exec.Command{
		Dir:     o.optionalText("dir"),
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
