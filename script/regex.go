package script

import (
	"regexp"

	lua "github.com/yuin/gopher-lua"
)

// maxCachedPatterns bounds the cache for scripts that build patterns from data.
const maxCachedPatterns = 256

// patterns are one script's compiled regular expressions.
type patterns map[string]*regexp.Regexp

func init() {
	register(func(b *binder) {
		cache := patterns{}
		b.function("regex.match", cache.match)
		b.function("regex.gmatch", cache.gmatch)
		b.function("regex.groups", cache.groups)

		b.function("regex.replace", func(c *call) int {
			return c.result(cache.get(c).ReplaceAllString(c.arg(1).text(), c.arg(3).text()))
		})

		b.function("regex.split", func(c *call) int {
			return c.result(cache.get(c).Split(c.arg(1).text(), -1))
		})
		b.function("regex.quote", func(c *call) int { return c.result(regexp.QuoteMeta(c.arg(1).text())) })
	})
}

// get returns the pattern in a call's second argument.
func (p patterns) get(c *call) *regexp.Regexp {
	source := c.arg(2).text()
	if cached, ok := p[source]; ok {
		return cached
	}

	compiled, err := regexp.Compile(source)
	c.check(err)

	if len(p) >= maxCachedPatterns {
		clear(p)
	}

	p[source] = compiled

	return compiled
}

func (p patterns) match(c *call) int {
	text := c.arg(1).text()
	return pushCaptures(c, text, p.get(c).FindStringSubmatchIndex(text))
}

func (p patterns) gmatch(c *call) int {
	text := c.arg(1).text()
	script := c.script
	matches := p.get(c).FindAllStringSubmatchIndex(text, -1)

	return c.result(c.NewFunction(func(L *lua.LState) int {
		var next []int
		if len(matches) > 0 {
			next = matches[0]
			matches = matches[1:]
		}

		return pushCaptures(&call{LState: L, script: script}, text, next)
	}))
}

// pushCaptures gives what string.match would: the groups, or without any the
// whole match. A group that took no part is false, as nil would end a for loop.
func pushCaptures(c *call, text string, bounds []int) int {
	if bounds == nil {
		return c.result(nil)
	}

	// The bounds are a start and an end for the whole match, and then for each group.
	if len(bounds) > 2 {
		bounds = bounds[2:]
	}

	for i := 0; i < len(bounds); i += 2 {
		if bounds[i] < 0 {
			c.Push(lua.LFalse)
		} else {
			c.Push(lua.LString(text[bounds[i]:bounds[i+1]]))
		}
	}

	return len(bounds) / 2
}

func (p patterns) groups(c *call) int {
	text := c.arg(1).text()
	pattern := p.get(c)

	bounds := pattern.FindStringSubmatchIndex(text)
	if bounds == nil {
		return c.result(nil)
	}

	named := fields{}
	for i, name := range pattern.SubexpNames() {
		if name != "" && bounds[2*i] >= 0 {
			named[name] = text[bounds[2*i]:bounds[2*i+1]]
		}
	}

	return c.result(named)
}
