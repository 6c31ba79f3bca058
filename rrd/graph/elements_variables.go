package graph

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/attime"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// definition is what a DEF reads. Its times are in seconds.
type definition struct {
	file, source string
	daemon       string
	cf           rrd.CF // of the archive
	reduce       rrd.CF // joins rows that are narrower than a pixel
	from, to     int64
	step         int64
}

// cutName reads the field name=rest, or the two fields vname=name and key=rest.
func (p *elementParser) cutName(f *fields, key string) (name, rest string, err error) {
	const maxLength = 255

	name, rest, found := strings.Cut(f.next(), "=")
	if name == "vname" {
		if value, ok := f.named(key); ok {
			name = rest
			rest = value
		}
	}

	if !found || name == "" || len(name) > maxLength {
		return "", "", fmt.Errorf("expected name=..., with a name of up to %d letters, digits, _ and -", maxLength)
	}

	return name, rest, p.checkDistinct(name)
}

// checkDistinct refuses "disk#1" beside "disk". Where a name is used, it ends at
// a # or a comma and loses its outer blanks, so the other's numbers would show.
func (p *elementParser) checkDistinct(name string) error {
	asUsed, _, _ := strings.Cut(name, "#")
	asUsed, _, _ = strings.Cut(asUsed, ",")
	asUsed = strings.TrimSpace(asUsed)

	if asUsed != name {
		p.oddNames[asUsed] = name
	}

	odd, hasOdd := p.oddNames[asUsed]
	_, hasPlain := p.variables[asUsed]

	if hasOdd && (hasPlain || asUsed == name) {
		return fmt.Errorf("the name '%s' would be taken for '%s'; use only letters, digits, _ and -", odd, asUsed)
	}

	return nil
}

// cutExpression reads name=expression, and checks that the name is free.
func (p *elementParser) cutExpression(f *fields) (name, expression string, err error) {
	name, expression, err = p.cutName(f, "rpn")
	if _, taken := p.variables[name]; taken {
		return "", "", nameTakenError(name)
	}

	return name, expression, err
}

func nameTakenError(name string) error {
	return fmt.Errorf("the name '%s' is taken by an earlier element", name)
}

// parseDef reads a DEF, which may repeat an earlier one. RRDtool also lets it
// differ, but then shows the earlier one's numbers in its place.
func (p *elementParser) parseDef(e *element, f *fields) error {
	if err := p.parseDefFields(e, f); err != nil {
		return err
	}

	if _, taken := p.variables[e.name]; taken && p.defs[e.name] != e.def {
		return nameTakenError(e.name)
	}

	p.variables[e.name] = kindDef
	p.defs[e.name] = e.def

	return nil
}

// parseDefFields reads name=file:source:CF, and the fields that may follow by name.
func (p *elementParser) parseDefFields(e *element, f *fields) (err error) {
	d := &e.def

	e.name, d.file, err = p.cutName(f, "rrd")
	if err != nil {
		return err
	}

	// The named fields go first, since they may stand before the others.
	if err := p.parseDefRange(d, f); err != nil {
		return err
	}

	d.daemon, _ = f.named("daemon")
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

// parseDefRange reads step=, start= and end=, which default to those of the graph.
func (p *elementParser) parseDefRange(d *definition, f *fields) (err error) {
	d.from = p.settings.From
	d.to = p.settings.To
	d.step = p.settings.resolution()

	if text, ok := f.named("step"); ok {
		d.step, err = parseStep(text)
		if err != nil {
			return err
		}
	}

	start, hasStart := f.named("start")
	end, hasEnd := f.named("end")

	switch {
	case !hasStart && !hasEnd:
		return nil
	case !hasStart:
		start = strconv.FormatInt(d.from, 10)
	case !hasEnd:
		end = strconv.FormatInt(d.to, 10)
	}

	from, to, err := attime.Range(start, end, p.settings.now)
	if err != nil {
		return err
	}

	d.from = from.Unix()
	d.to = to.Unix()

	return nil
}

// parseCDef reads CDEF:name=expression.
func (p *elementParser) parseCDef(e *element, f *fields) error {
	name, expression, err := p.cutExpression(f)
	if err != nil {
		return err
	}

	// A graph may have thousands of names, so the compiler gets only those that occur.
	for token := range strings.SplitSeq(expression, ",") {
		input := strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(token), "PREV("), ")")
		if _, ok := p.variables[input]; ok {
			e.inputNames = append(e.inputNames, input)
		}
	}

	e.program, err = rpn.Compile(expression, e.inputNames)
	if err != nil {
		// Given all the names, the compiler can suggest the one that was meant.
		_, withHint := rpn.Compile(expression, p.variableNames())
		return cmp.Or(withHint, err)
	}

	e.name = name
	p.variables[name] = kindCDef

	return nil
}

// parseVDef reads VDEF:name=series,FUNCTION.
func (p *elementParser) parseVDef(e *element, f *fields) error {
	name, expression, err := p.cutExpression(f)
	if err != nil {
		return err
	}

	e.summary, err = rpn.ParseSummary(expression)
	if err != nil {
		return err
	}

	e.input, err = p.series(e.summary.Input)
	if err != nil {
		return err
	}

	e.name = name
	p.variables[name] = kindVDef

	return nil
}

// parseShift reads SHIFT:name:seconds.
func (p *elementParser) parseShift(e *element, f *fields) (err error) {
	e.name = f.namedOrNext("vname")
	if _, err := p.series(e.name); err != nil {
		return err
	}

	e.input, err = p.singleValue(f.namedOrNext("shift"))

	return err
}
