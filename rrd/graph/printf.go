package graph

import (
	"fmt"
	"math"
	"strings"

	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// piece is a part of a format in the manner of C's printf: literal text, or a
// conversion such as %6.2lf.
type piece struct {
	literal   string
	verb      byte // the conversion's letter, or literalVerb
	flags     string
	width     int
	precision int // or noPrecision
}

const (
	literalVerb   = 0
	missingVerb   = '?' // the format ends inside a conversion
	noPrecision   = -1
	maxFieldWidth = 500
)

func splitFormat(format string) []piece {
	var pieces []piece
	for format != "" {
		literal, rest, found := strings.Cut(format, "%")
		pieces = append(pieces, piece{literal: literal})

		if !found {
			break
		}

		var conversion piece
		conversion, format = cutConversion(rest)
		pieces = append(pieces, conversion)
	}

	return pieces
}

// cutConversion reads what follows a percent sign.
func cutConversion(text string) (p piece, rest string) {
	p = piece{verb: missingVerb, precision: noPrecision}

	rest = strings.TrimLeft(text, "-+ 0#")
	p.flags = strings.TrimSuffix(text, rest)

	p.width, rest = cutDigits(rest)
	if after, ok := strings.CutPrefix(rest, "."); ok {
		p.precision, rest = cutDigits(after)
	}

	rest = strings.TrimPrefix(rest, "l")
	if rest != "" && rest[0] != literalVerb {
		p.verb = rest[0]
		rest = rest[1:]
	}

	if p.verb == '%' {
		p = piece{literal: "%"}
	}

	return p, rest
}

func cutDigits(text string) (number int, rest string) {
	for text != "" && text[0] >= '0' && text[0] <= '9' {
		number = min(maxFieldWidth, number*10+int(text[0]-'0'))
		text = text[1:]
	}

	return number, text
}

// verbsOf returns the letters of the conversions: "fs" for "%6.2lf %sb/s".
func verbsOf(pieces []piece) string {
	var verbs []byte
	for _, p := range pieces {
		if p.verb != literalVerb {
			verbs = append(verbs, p.verb)
		}
	}

	return string(verbs)
}

// number prints as the C library does, where RRDtool's unknown is "-nan".
func (p piece) number(x float64) string {
	if plot.Finite(x) {
		if p.precision == noPrecision {
			p.precision = 6
		}

		return fmt.Sprintf("%"+p.flags+"*.*"+string(p.verb), p.width, p.precision, x)
	}

	text := "inf"
	switch {
	case math.IsNaN(x):
		text = "-nan"
	case x < 0:
		text = "-inf"
	case strings.Contains(p.flags, "+"):
		text = "+inf"
	case strings.Contains(p.flags, " "):
		text = " inf"
	}

	if p.verb == 'E' || p.verb == 'F' || p.verb == 'G' {
		text = strings.ToUpper(text)
	}

	return p.padded(text)
}

func (p piece) padded(text string) string {
	if strings.Contains(p.flags, "-") {
		return fmt.Sprintf("%-*s", p.width, text)
	}

	return fmt.Sprintf("%*s", p.width, text)
}
