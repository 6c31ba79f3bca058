package script

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/script/internal/lua51"
)

// The limits of a regular expression. Its size is about the number of characters
// and operators that it has with repetitions written out: 4 for x{4}.
const (
	maxRegexSource = 1 << 20 // bytes
	maxRegexSize   = 500_000
	maxRegexStates = 10_000_000 // its size times its groups, which is what a search keeps
)

// regex is a compiled regular expression.
type regex struct {
	*regexp.Regexp
	size int

	// afterOne is any one character and then the expression, as group 1. It is nil
	// unless the expression looks at what comes before a match, as ^ and \b do.
	afterOne *regexp.Regexp
}

// regexCache holds one script's compiled regular expressions.
type regexCache struct {
	bySource map[string]*regex
	size     int // of all together
}

func (cache *regexCache) get(c *call, source string) *regex {
	const maxCached = 256 // for scripts that build patterns from data

	if cached, ok := cache.bySource[source]; ok {
		return cached
	}

	source = strings.Clone(source) // it may be a slice of a large string
	compiled := compileRegex(c, source)

	isFull := len(cache.bySource) >= maxCached || cache.size > maxRegexSize
	if isFull || cache.bySource == nil {
		*cache = regexCache{bySource: map[string]*regex{}}
	}

	cache.bySource[source] = compiled
	cache.size += compiled.size

	return compiled
}

func compileRegex(c *call, source string) *regex {
	const bytesPerSize = 200 // roughly, once compiled

	if len(source) > maxRegexSource {
		c.fail("the pattern is longer than the limit of %d MiB", maxRegexSource>>20)
	}

	tree, err := syntax.Parse(source, syntax.Perl)
	c.check(err)

	size := regexSize(tree)
	if size > maxRegexSize || int64(size)*int64(tree.MaxCap()) > maxRegexStates {
		c.fail("the pattern is too large; use fewer groups or smaller counts in {}")
	}

	compiled := &regex{size: size}
	compiled.Regexp, err = regexp.Compile(source)
	c.check(err)

	if looksBehind(tree) {
		compiled.afterOne, err = regexp.Compile("(?s:.)(" + tree.String() + ")")
		c.check(err)
	}

	lua51.Charge(c.LState, compiled, size*bytesPerSize)

	return compiled
}

// regexSize cannot overflow, since the parser refuses far smaller sizes than that.
func regexSize(tree *syntax.Regexp) int {
	size := 1
	if tree.Op == syntax.OpLiteral {
		size = len(tree.Rune)
	}

	for _, part := range tree.Sub {
		size += regexSize(part)
	}

	if tree.Op == syntax.OpRepeat {
		size *= max(1, tree.Min, tree.Max)
	}

	return size
}

func looksBehind(tree *syntax.Regexp) bool {
	switch tree.Op {
	case syntax.OpBeginText, syntax.OpBeginLine, syntax.OpWordBoundary, syntax.OpNoWordBoundary:
		return true
	}

	return slices.ContainsFunc(tree.Sub, looksBehind)
}
