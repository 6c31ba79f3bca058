package graph

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/attime"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

type kind uint8

const (
	kindDef kind = iota
	kindCDef
	kindVDef
	kindShift
	kindPrint
	kindGPrint
	kindComment
	kindAlign
	kindExport
	kindLine
	kindArea
	kindTick
	kindHRule
	kindVRule
)

// element is one word of a graph, after its options.
type element struct {
	kind   kind
	word   string
	name   string  // what a DEF, CDEF or VDEF defines, or a SHIFT moves
	input  operand // what the others read
	legend string

	def     definition
	program *rpn.Program
	names   []string // the inputs of program
	summary rpn.Summary
	print   printer
	align   byte
	look    look
}

// operand is a variable or a number.
type operand struct {
	name   string
	number float64
}

// definition is what a DEF reads.
type definition struct {
	file, source string
	daemon       string
	cf, reduce   rrd.CF
	from, to     int64
	step         int64
}

// look is how a line, area, tick or rule is drawn.
type look struct {
	paint.Pen
	outline          paint.Color // of a chart's area
	fadeTo           *paint.Color
	fadeHeight       float64
	fraction         float64 // of the canvas that a tick covers
	stack, skipScale bool
	bars             bool
}

func (e element) makesPicture() bool { return e.kind == kindGPrint || e.kind >= kindLine }

// elementParser knows the names defined so far.
type elementParser struct {
	*settings
	variables map[string]kind
	stackable *element // the last line or area
}

func parseElements(words []string, s *settings) ([]element, error) {
	p := elementParser{settings: s, variables: map[string]kind{}}
	elements := make([]element, len(words))
	for i, word := range words {
		elements[i].word = word
		if err := p.parse(&elements[i]); err != nil {
			return nil, elements[i].blame(err)
		}
	}

	return elements, nil
}

func (e *element) blame(err error) error {
	const shown = 80

	if word := []rune(e.word); len(word) > shown {
		return fmt.Errorf("%w (in %s...)", err, string(word[:shown]))
	}

	return fmt.Errorf("%w (in %s)", err, e.word)
}

func (p *elementParser) parse(e *element) error {
	keyword, rest, hasFields := strings.Cut(e.word, ":")
	if keyword != "CDEF" && len(rest) > maxText {
		return fmt.Errorf("the element has %d bytes; the limit is %d", len(rest), maxText)
	}
	if !hasFields {
		return errors.New("this is no option, and an element has the form KEYWORD:...; is a quote missing?")
	}

	f := splitFields(rest)
	if err := p.dispatch(e, keyword, &f); err != nil {
		return err
	}

	if e.kind == kindLine || e.kind == kindArea {
		p.stackable = e
	}

	return f.finish()
}

func (p *elementParser) dispatch(e *element, keyword string, f *fields) (err error) {
	switch keyword {
	case "DEF":
		return p.parseDef(e, f)
	case "CDEF":
		return p.parseCDef(e, f)
	case "VDEF":
		return p.parseVDef(e, f)
	case "SHIFT":
		return p.parseShift(e, f)
	case "PRINT":
		return p.parsePrint(e, kindPrint, f)
	case "GPRINT":
		return p.parsePrint(e, kindGPrint, f)
	case "COMMENT":
		e.kind, e.legend = kindComment, f.namedOrNext("legend")
		return nil
	case "TEXTALIGN":
		e.kind = kindAlign
		e.align, err = choose("alignment", f.next(), map[string]byte{"left": 'l', "right": 'r', "center": 'c', "justified": 'j'})
		return err
	case "XPORT":
		e.kind = kindExport
		e.input, err = p.series(f.namedOrNext("vname"))
		e.legend = f.namedOrNext("legend")
		return err
	}

	return p.parseDrawn(e, keyword, f)
}

// define splits name=text, and checks the name.
func (p *elementParser) define(e *element, k kind, f *fields) (text string, err error) {
	name, text, ok := strings.Cut(f.next(), "=")
	if _, taken := p.variables[name]; taken {
		return "", fmt.Errorf("trying to reuse vname %s", name)
	}

	if !ok || name == "" || len(name) > 255 || strings.ContainsAny(name, ",# ") {
		return "", errors.New("expected name=..., with a name of up to 255 letters, digits, _ and -")
	}

	e.kind = k
	e.name = name

	return text, nil
}

func (p *elementParser) parseDef(e *element, f *fields) (err error) {
	d := &e.def
	d.file, err = p.define(e, kindDef, f)
	if err != nil {
		return err
	}

	p.variables[e.name] = kindDef
	d.daemon, _ = f.named("daemon")

	if err := p.parseDefRange(d, f); err != nil {
		return err
	}

	reduce, hasReduce := f.named("reduce")
	d.source = f.namedOrNext("ds")
	cf := f.namedOrNext("cf")
	if d.file == "" || d.source == "" || cf == "" {
		return errors.New("expected DEF:name=file:source:CF")
	}

	d.cf, err = parseCF(cf)
	if err != nil {
		return fmt.Errorf(`%w; write \: for a colon in a file name`, err)
	}

	d.reduce = d.cf
	if hasReduce {
		d.reduce, err = parseCF(reduce)
	}

	return err
}

func (p *elementParser) parseDefRange(d *definition, f *fields) (err error) {
	d.from, d.to, d.step = p.from, p.to, p.resolution()
	if text, ok := f.named("step"); ok {
		d.step, err = parseStep(text)
		if err != nil {
			return err
		}
	}

	start, hasStart := f.named("start")
	end, hasEnd := f.named("end")
	if !hasStart && !hasEnd {
		return nil
	}
	if !hasStart {
		start = strconv.FormatInt(p.from, 10)
	}
	if !hasEnd {
		end = strconv.FormatInt(p.to, 10)
	}

	from, to, err := attime.Range(start, end, p.now)
	d.from, d.to = from.Unix(), to.Unix()

	return err
}

func parseCF(name string) (rrd.CF, error) {
	known := []string{"AVERAGE", "MIN", "MAX", "LAST", "HWPREDICT", "MHWPREDICT", "SEASONAL", "DEVSEASONAL", "DEVPREDICT", "FAILURES"}
	if !slices.Contains(known, name) {
		return "", fmt.Errorf("unknown consolidation function '%.40s'%s", name, suggest.Hint(name, known))
	}

	return rrd.CF(name), nil
}

func (p *elementParser) parseCDef(e *element, f *fields) error {
	expr, err := p.define(e, kindCDef, f)
	if err != nil {
		return err
	}

	// A graph may have thousands of names; the compiler gets those that occur.
	for token := range strings.SplitSeq(expr, ",") {
		name := strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(token), "PREV("), ")")
		if _, ok := p.variables[name]; ok {
			e.names = append(e.names, name)
		}
	}

	e.program, err = rpn.Compile(expr, e.names)
	if err != nil {
		if _, withHint := rpn.Compile(expr, p.variableNames()); withHint != nil {
			return withHint
		}
	}

	p.variables[e.name] = kindCDef

	return err
}

func (p *elementParser) parseVDef(e *element, f *fields) error {
	expr, err := p.define(e, kindVDef, f)
	if err != nil {
		return err
	}

	e.summary, err = rpn.ParseSummary(expr)
	if err != nil {
		return err
	}

	e.input, err = p.series(e.summary.Input)
	p.variables[e.name] = kindVDef

	return err
}

func (p *elementParser) parseShift(e *element, f *fields) (err error) {
	e.kind, e.name = kindShift, f.namedOrNext("vname")
	if _, err := p.series(e.name); err != nil {
		return err
	}

	e.input, err = p.single(f.namedOrNext("shift"))
	return err
}

func (p *elementParser) parsePrint(e *element, k kind, f *fields) (err error) {
	e.kind, e.input.name = k, f.namedOrNext("vname")
	variable, ok := p.variables[e.input.name]
	if !ok {
		return p.unknownName(e.input.name)
	}

	if variable != kindVDef {
		cf := f.namedOrNext("cf")
		e.print.cf, err = parseCF(cf)
		if err != nil {
			return fmt.Errorf("bad CF for DEF/CDEF: %.40s; name one, as in %s:AVERAGE:%%lf, or print a VDEF", cf, e.input.name)
		}
	}

	format := f.namedOrNext("format")

	switch {
	case f.flag("strftime"):
		e.print.formatter = asTimeOfValue
	case f.flag("valstrftime"):
		e.print.formatter = asTimestamp
	case f.flag("valstrfduration"):
		e.print.formatter = asDuration
	}

	e.print.valueFormat, err = parseValueFormat(e.print.formatter, format)
	return err
}

func (p *elementParser) variableNames() []string { return slices.Sorted(maps.Keys(p.variables)) }

func (p *elementParser) unknownName(name string) error {
	return fmt.Errorf("'%.40s' is not the name of an earlier DEF, CDEF or VDEF%s", name, suggest.Hint(name, p.variableNames()))
}

// operand reads the name of any variable, or a number.
func (p *elementParser) operand(text string) (operand, error) {
	if _, ok := p.variables[text]; ok {
		return operand{name: text}, nil
	}

	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return operand{}, p.unknownName(text)
	}

	return operand{number: number}, nil
}

// series reads the name of a DEF or CDEF.
func (p *elementParser) series(name string) (operand, error) {
	switch k, ok := p.variables[name]; {
	case !ok:
		return operand{}, p.unknownName(name)
	case k == kindVDef:
		return operand{}, fmt.Errorf("variable '%s' not DEF nor CDEF: it is a single value", name)
	}

	return operand{name: name}, nil
}

// single reads the name of a VDEF, or a number.
func (p *elementParser) single(text string) (operand, error) {
	if k, ok := p.variables[text]; ok && k != kindVDef {
		return operand{}, fmt.Errorf("'%s' is a series; a number or a VDEF is needed here", text)
	}
	return p.operand(text)
}
