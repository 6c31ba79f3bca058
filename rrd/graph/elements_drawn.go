package graph

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

var keywords = strings.Fields("DEF CDEF VDEF LINE AREA STACK TICK HRULE VRULE SHIFT PRINT GPRINT COMMENT TEXTALIGN XPORT")

// parseDrawn reads LINE, AREA, STACK, TICK, HRULE and VRULE, which all have the
// form KEYWORD:value#color:legend. A TICK has its height before the legend.
func (p *elementParser) parseDrawn(e *element, keyword string, f *fields) (err error) {
	e.look = plot.Look{Pen: paint.Pen{Width: 1}, FadeHeight: 50, Fraction: 0.1}

	if err := p.setKind(e, keyword); err != nil {
		return err
	}
	if err := readModifiers(&e.look, f); err != nil {
		return err
	}

	// Only the first field can be value=5. Later on, that is a legend.
	value := strings.TrimPrefix(f.namedOrNext("vname"), "value=")
	value, colors, _ := strings.Cut(value, "#")
	readColors(&e.look, colors, f)

	if e.kind == kindHRule || e.kind == kindVRule {
		e.input, err = p.singleValue(value)
	} else {
		e.input, err = p.operand(value)
	}

	if err != nil {
		return err
	}

	if e.kind == kindTick {
		if fraction := f.namedOrNext("fraction"); fraction != "" {
			e.look.Fraction, err = parseNumber(fraction)
		}
	}

	e.legend = f.namedOrNext("legend")

	return err
}

func (p *elementParser) setKind(e *element, keyword string) error {
	switch keyword {
	case "LINE":
		e.kind = kindLine
	case "AREA":
		e.kind = kindArea
	case "TICK":
		e.kind = kindTick
	case "HRULE":
		e.kind = kindHRule
	case "VRULE":
		e.kind = kindVRule
	case "STACK": // another of the last line or area, on top of it
		if p.stackable == nil {
			return errors.New("there is nothing to stack on; draw a LINE or an AREA first")
		}

		e.kind = p.stackable.kind
		e.look.Width = p.stackable.look.Width
		e.look.Stack = true
	default:
		widthText, isLine := strings.CutPrefix(keyword, "LINE")
		if !isLine {
			return unknownWordError("element", keyword, keywords)
		}

		width, err := numberIn(widthText, 0, math.MaxFloat64)
		if err != nil {
			return fmt.Errorf("the width after LINE: %w", err)
		}

		e.kind = kindLine
		e.look.Width = min(width, maxLineWidth)
	}

	return nil
}

// readModifiers takes the fields that may stand anywhere, such as STACK and dashes=5,2.
func readModifiers(look *plot.Look, f *fields) error {
	if f.switchedOn("STACK", "stack") {
		look.Stack = true
	}
	if f.switchedOn("skipscale", "skipscale") {
		look.SkipScale = true
	}
	if f.flag("dashes") {
		look.Dashes = []float64{5}
	}

	if text, ok := f.named("linewidth"); ok {
		look.Width = nearestIn(text, 0, maxLineWidth)
	}

	if list, ok := f.named("dashes"); ok {
		look.Dashes = nil
		for text := range strings.SplitSeq(list, ",") {
			length, err := parseNumber(text)
			if err != nil {
				return fmt.Errorf("dashes: %w", err)
			}

			look.Dashes = append(look.Dashes, max(0, min(length, plot.MaxSide)))
		}
	}

	if err := readPixels(&look.DashOffset, "dash-offset", f); err != nil {
		return err
	}

	return readPixels(&look.FadeHeight, "gradheight", f)
}

// readPixels sets a distance from the field key=value, if there is one.
func readPixels(distance *float64, key string, f *fields) error {
	text, ok := f.named(key)
	if !ok || text == "" {
		return nil
	}

	value, err := parseNumber(text)
	if err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}

	*distance = max(-1e6, min(value, 1e6))

	return nil
}

// readColors reads what follows the first #: a colour, and one to fade to. As in
// RRDtool, what is no colour counts as none, and the rest of the graph is drawn.
func readColors(look *plot.Look, text string, f *fields) {
	first, second, _ := strings.Cut(text, "#")
	if named, ok := f.named("color"); ok {
		first = named
	}
	if named, ok := f.named("color2"); ok {
		second = named
	}

	if color, err := plot.ParseColor(first); err == nil {
		look.Color = color
	}
	if color, err := plot.ParseColor(second); err == nil {
		look.FadeTo = &color
	}
}
