package attime

import (
	"strconv"
	"time"
)

// reference reads what comes before the offsets.
func (p *parser) reference() {
	p.base = p.now
	token := p.peek(0)

	switch {
	case token == "":
		p.fail("it is empty")
	case token == "+" || token == "-":
	// Offsets alone count from now.
	case p.take("now", "n"):
		// That is the base already.
	case p.take("start", "s"):
		p.anchor = atStart
	case p.take("end", "e"):
		p.anchor = atEnd
	case p.take("epoch"):
		p.base = time.Unix(0, 0).In(p.now.Location())
	case isTimestamp(token):
		p.timestamp()
	default:
		p.calendar()
	}
}

// timestamp reads seconds since 1970. It refuses the years before 1980, as
// RRDtool does: a small number is a mistyped date, or an offset without its sign.
func (p *parser) timestamp() {
	const earliest = 10 * 365 * secondsPerDay

	second := p.number("a time", 0, maxSeconds)
	if second <= earliest {
		p.fail("%d is no date; write -%[1]d for seconds ago, or epoch+%[1]ds if you mean the 1970s", second)
	}

	p.base = time.Unix(second, 0).In(p.now.Location())
}

// isTimestamp tells seconds since 1970 from an hour, a day or a YYYYMMDD.
func isTimestamp(token string) bool {
	if !isNumber(token) {
		return false
	}

	n, err := strconv.ParseInt(token, 10, 64)
	if err != nil {
		return true // too long for anything else; timestamp will refuse it
	}

	return n > lastDay && !isCompactDate(token)
}

// isCompactDate reports whether token can be a YYYYMMDD from 1900 to 2399.
func isCompactDate(token string) bool {
	eightDigits := isNumber(token) && len(token) == len("YYYYMMDD")
	return eightDigits && token > "19000100" && token < "24000101"
}
