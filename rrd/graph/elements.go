package graph

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// kind is the keyword of an element.
type kind uint8

const (
	kindDef   kind = iota // a series from a file
	kindCDef              // a series computed from others
	kindVDef              // a single value computed from a series
	kindShift             // moves a series in time

	kindPrint   // a value for the caller
	kindGPrint  // a value in the legend
	kindComment // a text in the legend
	kindAlign   // TEXTALIGN
	kindExport  // XPORT

	kindLine
	kindArea
	kindTick
	kindHRule
	kindVRule
)

// defines reports whether such an element sets or changes a variable.
func (k kind) defines() bool { return k == kindDef || k == kindCDef || k == kindVDef || k == kindShift }

// markKinds has the elements that are drawn on the canvas.
var markKinds = map[kind]plot.Kind{
	kindLine:  plot.Line,
	kindArea:  plot.Area,
	kindTick:  plot.Tick,
	kindHRule: plot.HRule,
	kindVRule: plot.VRule,
}

// element is one word of a graph, after its options. Its kind says which of the
// fields are in use.
type element struct {
	kind   kind
	word   string  // as it was given
	name   string  // the variable that it sets or changes
	input  operand // what it reads
	legend string

	def        definition   // DEF
	program    *rpn.Program // CDEF
	inputNames []string     // CDEF: the variables that program reads
	summary    rpn.Summary  // VDEF
	printer    printer      // PRINT and GPRINT
	align      plot.Ending  // TEXTALIGN
	look       plot.Look    // those that are drawn
}

// operand is a variable or, if it has no name, a number.
type operand struct {
	name   string
	number float64
}

// locate adds the element to an error, if there is one.
func (e *element) locate(err error) error {
	const maxShown = 80

	if err == nil {
		return nil
	}

	if word := []rune(e.word); len(word) > maxShown {
		return fmt.Errorf("%w (in %s...)", err, string(word[:maxShown]))
	}

	return fmt.Errorf("%w (in %s)", err, e.word)
}

// elementParser reads elements in order, and remembers what later ones may refer to.
type elementParser struct {
	settings  *settings
	variables map[string]kind
	defs      map[string]definition
	oddNames  map[string]string // names such as "disk#1", by what they can be taken for
	stackable *element          // the last line or area
}

func parseElements(words []string, s *settings) ([]element, error) {
	p := elementParser{
		settings:  s,
		variables: map[string]kind{},
		defs:      map[string]definition{},
		oddNames:  map[string]string{},
	}

	elements := make([]element, len(words))
	for i, word := range words {
		e := &elements[i]
		e.word = word

		if err := p.parse(e); err != nil {
			return nil, e.locate(err)
		}
	}

	return elements, nil
}

func (p *elementParser) parse(e *element) error {
	keyword, rest, hasFields := strings.Cut(e.word, ":")
	if !hasFields {
		return errors.New("this is no option, and an element has the form KEYWORD:...; is a quote missing?")
	}

	// A CDEF may add up thousands of ports; package rpn has a limit of its own.
	if keyword != "CDEF" && len(rest) > maxText {
		return fmt.Errorf("the element has %d bytes; the limit is %d", len(rest), maxText)
	}

	f := splitFields(rest)
	if err := p.parseFields(e, keyword, &f); err != nil {
		return err
	}

	if e.kind == kindLine || e.kind == kindArea {
		p.stackable = e
	}

	return f.finish()
}

func (p *elementParser) parseFields(e *element, keyword string, f *fields) error {
	switch keyword {
	case "DEF":
		e.kind = kindDef
		return p.parseDef(e, f)
	case "CDEF":
		e.kind = kindCDef
		return p.parseCDef(e, f)
	case "VDEF":
		e.kind = kindVDef
		return p.parseVDef(e, f)
	case "SHIFT":
		e.kind = kindShift
		return p.parseShift(e, f)
	case "PRINT":
		e.kind = kindPrint
		return p.parsePrint(e, f)
	case "GPRINT":
		e.kind = kindGPrint
		return p.parsePrint(e, f)
	case "COMMENT":
		e.kind = kindComment
		e.legend = f.namedOrNext("legend")

		return nil
	case "TEXTALIGN":
		e.kind = kindAlign
		return parseAlign(e, f)
	case "XPORT":
		e.kind = kindExport
		return p.parseExport(e, f)
	}

	return p.parseDrawn(e, keyword, f)
}

func parseAlign(e *element, f *fields) (err error) {
	e.align, err = choose("alignment", f.namedOrNext("align"), map[string]plot.Ending{
		"left":      plot.AlignLeft,
		"right":     plot.AlignRight,
		"center":    plot.AlignCentre,
		"justified": plot.Justify,
	})

	return err
}

// parseExport reads XPORT:name:legend.
func (p *elementParser) parseExport(e *element, f *fields) (err error) {
	name, _, _ := strings.Cut(f.namedOrNext("vname"), "#") // a colour means nothing here
	e.input, err = p.series(name)
	e.legend = f.namedOrNext("legend")

	return err
}

// parsePrint reads name:format for a VDEF, or name:CF:format for a series.
func (p *elementParser) parsePrint(e *element, f *fields) (err error) {
	name := f.namedOrNext("vname")
	e.input = operand{name: name}

	definedBy, ok := p.variables[name]
	if !ok {
		return p.unknownNameError(name)
	}

	if definedBy != kindVDef {
		cf := f.namedOrNext("cf")

		e.printer.cf, err = parseCF(cf)
		if err != nil {
			return fmt.Errorf("'%s' is a series, and '%.40s' is not a consolidation function; "+
				"name one, as in %[1]s:AVERAGE:%%lf, or print a VDEF", name, cf)
		}
	}

	printsTime := len(*f) > 1 && f.flag("strftime") // before or after the format
	format := f.namedOrNext("format")
	valueKind := plot.Number

	switch {
	case printsTime:
		e.printer.printsTime = true
		e.printer.format.source = format

		return nil
	case f.flag("valstrftime"):
		valueKind = plot.Timestamp
	case f.flag("valstrfduration"):
		valueKind = plot.Duration
	}

	e.printer.format, err = parseValueFormat(valueKind, format)

	return err
}

func (p *elementParser) variableNames() []string { return slices.Sorted(maps.Keys(p.variables)) }

func (p *elementParser) unknownNameError(name string) error {
	hint := suggest.Hint(name, p.variableNames())
	return fmt.Errorf("'%.40s' is not the name of an earlier DEF, CDEF or VDEF%s", name, hint)
}

// operand reads the name of any variable, or a number.
func (p *elementParser) operand(text string) (operand, error) {
	if _, ok := p.variables[text]; ok {
		return operand{name: text}, nil
	}

	number, err := cfloat.Read(strings.TrimSpace(text))
	if err != nil {
		return operand{}, p.unknownNameError(text)
	}

	return operand{number: number}, nil
}

// series reads the name of a DEF or CDEF.
func (p *elementParser) series(name string) (operand, error) {
	definedBy, ok := p.variables[name]
	if !ok {
		return operand{}, p.unknownNameError(name)
	}
	if definedBy == kindVDef {
		return operand{}, fmt.Errorf("'%s' is a single value; a DEF or a CDEF is needed here", name)
	}

	return operand{name: name}, nil
}

// singleValue reads the name of a VDEF, or a number.
func (p *elementParser) singleValue(text string) (operand, error) {
	if definedBy, ok := p.variables[text]; ok && definedBy != kindVDef {
		return operand{}, fmt.Errorf("'%s' is a series; a number or a VDEF is needed here", text)
	}

	return p.operand(text)
}
