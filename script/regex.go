package script

import (
	"regexp"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

func init() {
	register(func(b *binder) {
		cache := new(regexCache)

		// All of these take a text and a pattern first.
		bind := func(name string, fn func(c *call, search *regexSearch) int) {
			b.function(name, func(c *call) int {
				text := c.arg(1).text()
				return fn(c, newRegexSearch(cache.get(c, c.arg(2).text()), text))
			})
		}

		bind("regex.match", regexMatch)
		bind("regex.gmatch", regexGmatch)
		bind("regex.groups", regexGroups)
		bind("regex.replace", regexReplace)
		bind("regex.split", regexSplit)

		b.function("regex.quote", func(c *call) int { return c.result(regexp.QuoteMeta(c.arg(1).text())) })
	})
}

// regexMatch gives what string.match would: the groups, or without any the whole
// match. A group that took no part is false, as nil would end a for loop.
func regexMatch(c *call, search *regexSearch) int {
	bounds := search.next(c)
	if bounds == nil {
		return c.result(nil)
	}

	if len(bounds) > 2 {
		bounds = bounds[2:]
	}

	for i := 0; i < len(bounds); i += 2 {
		if bounds[i] < 0 {
			c.Push(lua.LFalse)
		} else {
			c.Push(c.substring(search.text, search.text[bounds[i]:bounds[i+1]]))
		}
	}

	return len(bounds) / 2
}

func regexGmatch(c *call, search *regexSearch) int {
	script := c.script
	next := func(L *lua.LState) int { return regexMatch(&call{LState: L, script: script}, search) }

	// As an upvalue, the text counts toward the script's memory.
	return c.result(c.NewClosure(next, lua.LString(search.text)))
}

func regexGroups(c *call, search *regexSearch) int {
	bounds := search.next(c)
	if bounds == nil {
		return c.result(nil)
	}

	named := fields{}
	for i, name := range search.regex.SubexpNames() {
		if name != "" && bounds[2*i] >= 0 {
			named[name] = c.substring(search.text, search.text[bounds[2*i]:bounds[2*i+1]])
		}
	}

	return c.result(named)
}

func regexReplace(c *call, search *regexSearch) int {
	template := c.arg(3).text()
	text := search.text

	var result strings.Builder
	var expanded []byte
	copied := 0 // how much of text the result accounts for

	for bounds := search.next(c); bounds != nil; bounds = search.next(c) {
		lua51.Write(c.LState, &result, text[copied:bounds[0]])
		copied = bounds[1]

		// One group at a time, since a template may repeat a long one very often.
		for rest := template; rest != ""; {
			piece := firstTemplatePiece(rest)
			rest = rest[len(piece):]

			expanded = search.regex.ExpandString(expanded[:0], piece, text, bounds)
			lua51.Write(c.LState, &result, string(expanded))
			lua51.CheckRun(c.LState, 1)
		}
	}

	lua51.Write(c.LState, &result, text[copied:])

	return c.result(result.String())
}

// firstTemplatePiece returns the start of a replacement, up to the next "$" that
// may begin a group. "$$" stands for a dollar sign.
func firstTemplatePiece(template string) string {
	if strings.HasPrefix(template, "$$") {
		return "$$"
	}

	if next := strings.IndexByte(template[1:], '$'); next >= 0 {
		return template[:1+next]
	}

	return template
}

// regexSplit makes no empty piece for an empty match at either end of the text.
func regexSplit(c *call, search *regexSearch) int {
	text := search.text
	pieces := c.pushList()

	if text == "" && search.regex.String() != "" {
		pieces.add(lua.LString(""))
		return 1
	}

	pieceStart := 0
	lastMatchStart := 0

	for bounds := search.next(c); bounds != nil; bounds = search.next(c) {
		if bounds[1] > 0 {
			pieces.add(c.substring(text, text[pieceStart:bounds[0]]))
		}

		lastMatchStart = bounds[0]
		pieceStart = bounds[1]
	}

	if lastMatchStart < len(text) {
		pieces.add(c.substring(text, text[pieceStart:]))
	}

	return 1
}
