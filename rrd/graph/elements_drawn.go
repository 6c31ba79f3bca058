package graph

import (
	"errors"
	"fmt"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// parseDrawn reads LINE, AREA, STACK, TICK, HRULE and VRULE.
func (p *elementParser) parseDrawn(e *element, keyword string, f *fields) (err error) {
	e.look = look{fadeHeight: 50, fraction: 0.1}
	e.look.Width = 1

	if err := p.setKind(e, keyword); err != nil {
		return err
	}

	if err := e.look.readModifiers(f); err != nil {
		return err
	}

	value, colors, _ := strings.Cut(f.namedOrNext("vname"), "#")
	if err := e.look.readColors(colors, f); err != nil {
		return err
	}

	if e.kind == kindHRule || e.kind == kindVRule {
		e.input, err = p.single(value)
	} else {
		e.input, err = p.operand(value)
	}

	if err == nil && e.kind == kindTick {
		if fraction := f.namedOrNext("fraction"); fraction != "" {
			e.look.fraction, err = parseNumber(fraction)
		}
	}

	e.legend = f.namedOrNext("legend")

	return err
}

func (p *elementParser) setKind(e *element, keyword string) (err error) {
	kinds := map[string]kind{"LINE": kindLine, "AREA": kindArea, "TICK": kindTick, "HRULE": kindHRule, "VRULE": kindVRule}
	if k, ok := kinds[keyword]; ok {
		e.kind = k
		return nil
	}

	if width, ok := strings.CutPrefix(keyword, "LINE"); ok {
		e.kind = kindLine

		e.look.Width, err = numberIn(width, 0, 1000)
		if err != nil {
			return fmt.Errorf("bad line width: %w", err)
		}

		return nil
	}

	if keyword != "STACK" {
		known := strings.Fields("DEF CDEF VDEF LINE AREA STACK TICK HRULE VRULE SHIFT PRINT GPRINT COMMENT TEXTALIGN XPORT")
		return fmt.Errorf("'%.40s' is not a valid function name%s", keyword, suggest.Hint(keyword, known))
	}

	if p.stackable == nil {
		return errors.New("no previous LINE or AREA found for STACK")
	}

	e.kind = p.stackable.kind
	e.look.Width = p.stackable.look.Width
	e.look.stack = true

	return nil
}

func (l *look) readModifiers(f *fields) (err error) {
	l.stack = f.flag("STACK") || l.stack
	l.skipScale = f.flag("skipscale")

	if f.flag("dashes") {
		l.Dashes = []float64{5}
	}

	if list, ok := f.named("dashes"); ok {
		l.Dashes = nil
		for text := range strings.SplitSeq(list, ",") {
			length, err := numberIn(text, 0, maxSide)
			if err != nil {
				return fmt.Errorf("bad dashes: %w", err)
			}

			l.Dashes = append(l.Dashes, length)
		}
	}

	for _, number := range []struct {
		key    string
		target *float64
	}{{"dash-offset", &l.DashOffset}, {"gradheight", &l.fadeHeight}} {
		if text, ok := f.named(number.key); ok {
			*number.target, err = numberIn(text, -1e6, 1e6)
			if err != nil {
				return fmt.Errorf("bad %s: %w", number.key, err)
			}
		}
	}

	return nil
}

// readColors reads what follows the first #. Without a colour nothing shows.
func (l *look) readColors(text string, f *fields) (err error) {
	first, second, _ := strings.Cut(text, "#")
	if named, ok := f.named("color"); ok {
		first = named
	}

	if named, ok := f.named("color2"); ok {
		second = named
	}

	if first != "" {
		l.Color, err = parseColor(first)
		if err != nil {
			return err
		}
	}

	if second != "" {
		to, err := parseColor(second)
		l.fadeTo = &to
		return err
	}

	return nil
}
