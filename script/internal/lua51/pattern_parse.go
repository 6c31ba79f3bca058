package lua51

import (
	"strings"
	"unsafe"

	lua "github.com/yuin/gopher-lua"
)

// The limits of patterns.
const (
	maxCaptures          = 32
	maxPatternSize       = 4 << 20 // in bytes; parsed, it takes forty times that
	maxCachedPatterns    = 256     // in one interpreter
	maxCachedPatternSize = 512     // in bytes; a longer pattern is parsed at each use
)

// pattern is a parsed Lua pattern (section 5.4.1 of the Lua 5.1 manual). It does
// not change after parsing.
//
// Lua's patterns have no alternatives and cannot repeat a group, so a pattern is
// a flat list of items that must match one after the other. "(%d+)s" has four:
// start capture 0, the longest run of digits, end capture 0, one "s".
type pattern struct {
	items    []patternItem
	captures []captureKind // in the order of their opening brackets

	// problem says what is wrong with a malformed pattern, whose last item is
	// then a malformedItem. Lua reports it only when matching gets that far:
	// "a[" simply does not match "xyz", and scripts may depend on that.
	problem string
}

type patternItem struct {
	kind        itemKind
	set         byteSet // of the kinds that match bytes, and of a frontier
	capture     uint8   // index from 0, of the kinds that use a capture
	open, close byte    // of a balancedItem
}

type itemKind uint8

const (
	oneByteItem       itemKind = iota // x
	optionalItem                      // x?
	zeroOrMoreItem                    // x*
	oneOrMoreItem                     // x+
	shortestRunItem                   // x-
	captureStartItem                  // ( and ()
	captureEndItem                    // )
	backReferenceItem                 // %1
	balancedItem                      // %b()
	frontierItem                      // %f[set]
	endOfTextItem                     // $
	malformedItem                     // see pattern.problem
)

type captureKind uint8

const (
	unfinishedCapture captureKind = iota // it has no closing bracket, or none yet
	textCapture
	positionCapture // "()"
)

// pattern returns source parsed, from the cache if it has been used before. A
// leading "^" is an ordinary byte here, as it is to string.gmatch.
func (in *interpreter) pattern(L *lua.LState, source string) *pattern {
	if cached, ok := in.patterns[source]; ok {
		return cached
	}

	if len(source) > maxPatternSize {
		L.RaiseError("a pattern may have at most %d MiB", maxPatternSize>>20)
	}

	parsed := parsePattern(L, source)
	if len(source) > maxCachedPatternSize {
		return parsed
	}

	// Only a script that builds patterns from data fills the cache.
	if len(in.patterns) >= maxCachedPatterns {
		clear(in.patterns)
	}

	// The source may be a slice of a large string, which the key must not keep alive.
	in.patterns[strings.Clone(source)] = parsed

	return parsed
}

// patternParser turns the front of rest into items until nothing is left.
type patternParser struct {
	*pattern
	rest string
}

func parsePattern(L *lua.LState, source string) *pattern {
	items := make([]patternItem, 0, min(len(source), maxCachedPatternSize))
	p := patternParser{pattern: &pattern{items: items}, rest: source}

	for p.rest != "" && p.problem == "" {
		item := p.nextItem()
		if p.problem != "" {
			item = patternItem{kind: malformedItem}
		}

		p.items = append(p.items, item)

		// A huge pattern is subject to the run's limits of time and memory.
		if len(p.items) == cap(p.items) {
			Charge(L, p.pattern, cap(p.items)*int(unsafe.Sizeof(item)))
		}
		if len(p.items)%stepsPerCheck == 0 {
			CheckRun(L, stepsPerCheck)
		}
	}

	return p.pattern
}

// accept consumes prefix, if it comes next.
func (p *patternParser) accept(prefix string) bool {
	rest, found := strings.CutPrefix(p.rest, prefix)
	p.rest = rest

	return found
}

// nextByte consumes one byte, which must be there.
func (p *patternParser) nextByte() byte {
	c := p.rest[0]
	p.rest = p.rest[1:]

	return c
}

// nextItem consumes one item. If that sets the problem, the result means nothing.
func (p *patternParser) nextItem() patternItem {
	switch {
	case p.accept("()"):
		return p.startCapture(positionCapture)
	case p.accept("("):
		return p.startCapture(unfinishedCapture)
	case p.accept(")"):
		return p.endCapture()
	case p.accept("%b"):
		return p.balanced()
	case p.accept("%f"):
		return p.frontier()
	case len(p.rest) >= 2 && p.rest[0] == '%' && isDigit(p.rest[1]):
		return p.backReference()
	case p.rest == "$":
		p.rest = ""
		return patternItem{kind: endOfTextItem}
	}

	set := p.characterClass()

	return patternItem{kind: p.repetition(), set: set}
}

func (p *patternParser) repetition() itemKind {
	switch {
	case p.accept("?"):
		return optionalItem
	case p.accept("*"):
		return zeroOrMoreItem
	case p.accept("+"):
		return oneOrMoreItem
	case p.accept("-"):
		return shortestRunItem
	}

	return oneByteItem
}

func (p *patternParser) startCapture(kind captureKind) patternItem {
	index := len(p.captures)
	if index == maxCaptures {
		p.problem = "too many captures"
		return patternItem{}
	}

	p.captures = append(p.captures, kind)

	return patternItem{kind: captureStartItem, capture: uint8(index)}
}

// endCapture closes the innermost capture that is still open.
func (p *patternParser) endCapture() patternItem {
	for index := len(p.captures) - 1; index >= 0; index-- {
		if p.captures[index] == unfinishedCapture {
			p.captures[index] = textCapture
			return patternItem{kind: captureEndItem, capture: uint8(index)}
		}
	}

	p.problem = "invalid pattern capture"

	return patternItem{}
}

func (p *patternParser) backReference() patternItem {
	p.accept("%")
	index := int(p.nextByte()) - '1'

	if index < 0 || index >= len(p.captures) || p.captures[index] == unfinishedCapture {
		p.problem = "invalid capture index"
		return patternItem{}
	}

	// No text equals a position, and no byte is in the empty set.
	if p.captures[index] == positionCapture {
		return patternItem{kind: oneByteItem}
	}

	return patternItem{kind: backReferenceItem, capture: uint8(index)}
}

func (p *patternParser) balanced() patternItem {
	if len(p.rest) < 2 {
		p.problem = "unbalanced pattern"
		return patternItem{}
	}

	item := patternItem{kind: balancedItem}
	item.open = p.nextByte()
	item.close = p.nextByte()

	return item
}

func (p *patternParser) frontier() patternItem {
	if !p.accept("[") {
		p.problem = "missing '[' after '%f' in pattern"
		return patternItem{}
	}

	return patternItem{kind: frontierItem, set: p.bracketedSet()}
}

// characterClass consumes what stands for one byte: ".", "%a", "[a-z]" or "x".
func (p *patternParser) characterClass() byteSet {
	switch c := p.nextByte(); c {
	case '.':
		return byteSet{}.complement()
	case '[':
		return p.bracketedSet()
	case '%':
		if p.rest == "" {
			p.problem = "malformed pattern (ends with '%')"
			return byteSet{}
		}

		return escapedSet(p.nextByte())
	default:
		return byteRange(c, c)
	}
}

// bracketedSet consumes a set whose "[" has been consumed already.
func (p *patternParser) bracketedSet() byteSet {
	negated := p.accept("^")

	end := closingBracket(p.rest)
	if end < 0 {
		p.problem = "malformed pattern (missing ']')"
		return byteSet{}
	}

	set := parseSetMembers(p.rest[:end])
	p.rest = p.rest[end+1:]

	if negated {
		return set.complement()
	}

	return set
}

// closingBracket returns the index of the "]" that ends a set, or -1. A set is
// never empty, so a "]" that comes first is a member.
func closingBracket(text string) int {
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '%':
			i++
		case text[i] == ']' && i > 0:
			return i
		}
	}

	return -1
}

// parseSetMembers reads what is between the brackets, such as "a-f%d_".
func parseSetMembers(members string) byteSet {
	var set byteSet

	for members != "" {
		switch {
		case len(members) >= 2 && members[0] == '%':
			set = set.union(escapedSet(members[1]))
			members = members[2:]
		case len(members) >= 3 && members[1] == '-':
			set = set.union(byteRange(members[0], members[2]))
			members = members[3:]
		default:
			set = set.union(byteRange(members[0], members[0]))
			members = members[1:]
		}
	}

	return set
}
