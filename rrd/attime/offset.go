package attime

// unit is what an offset counts.
type unit int

const (
	noUnit unit = iota
	seconds
	minutes
	hours
	days
	weeks
	months
	years
	minutesOrMonths // a bare "m"
)

func unitOf(word string) unit {
	switch word {
	case "s", "sec", "secs", "second", "seconds":
		return seconds
	case "min", "mins", "minute", "minutes":
		return minutes
	case "h", "hr", "hrs", "hour", "hours":
		return hours
	case "d", "day", "days":
		return days
	case "w", "wk", "wks", "week", "weeks":
		return weeks
	case "mon", "month", "months":
		return months
	case "y", "yr", "yrs", "year", "years":
		return years
	case "m":
		return minutesOrMonths
	}

	return noUnit
}

// offsets reads the rest of the tokens. A sign holds until the next one, so
// "-1h30min" is 90 minutes back.
func (p *parser) offsets() {
	var sign int64    // zero until the first sign
	var previous unit // the last unit since that sign

	for p.peek(0) != "" {
		switch {
		case p.take("+"):
			sign = 1
			previous = noUnit
		case p.take("-"):
			sign = -1
			previous = noUnit
		case sign == 0 || !isNumber(p.peek(0)):
			const examples = "now-2h, end-1week, 20260131, noon yesterday or 1700000000"

			p.fail("did not expect %q; write a time like %s", p.peek(0), examples)
		}

		amount := p.number("an amount", 0, maxSeconds)
		current := p.unit(amount, previous)
		p.add(sign*amount, current)
		previous = current
	}
}

// unit reads what follows an amount. Without a unit, the amount is seconds.
func (p *parser) unit(amount int64, previous unit) unit {
	u := unitOf(p.peek(0))
	if u == noUnit {
		if isNumber(p.peek(0)) { // "-1,5h" is not a second and five hours
			p.fail("%d has no unit; amounts are whole numbers, as in -1h30min", amount)
		}
		return seconds
	}

	p.skip()

	if u == minutesOrMonths {
		u = guessMinutesOrMonths(amount, previous)
		p.checkBareM(amount, u, previous)
	}

	return u
}

// guessMinutesOrMonths decides what a bare "m" means. It is months after a unit
// of the calendar ("1y6m") and minutes after one of the clock ("1h6m"). With no
// unit before it, "5m" or less is months and "6m" or more is minutes.
func guessMinutesOrMonths(amount int64, previous unit) unit {
	const mostMonths = 5

	switch previous {
	case days, weeks, months, years:
		return months
	case noUnit:
		if amount <= mostMonths {
			return months
		}
	}

	return minutes
}

// add adds one offset to the time.
func (p *parser) add(amount int64, u unit) {
	switch u {
	case years:
		p.years += amount
	case months:
		p.months += amount
	case weeks:
		p.days += 7 * amount
	case days:
		p.days += amount
	case hours:
		p.seconds += 3600 * amount
	case minutes:
		p.seconds += 60 * amount
	default:
		p.seconds += amount
	}

	largest := max(p.years, -p.years, p.months, -p.months, p.days, -p.days)
	if largest > maxDays {
		p.fail("the offset is more than %d years", lastYear)
	}
}
