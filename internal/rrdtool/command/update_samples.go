package command

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/attime"
)

// sampleBuffer holds the samples of one update.
type sampleBuffer struct {
	samples []rrd.Sample
	values  []rrd.Value
}

// parseSamples returns the samples up to the first word that is none.
func (env *Env) parseSamples(words []string) ([]rrd.Sample, error) {
	b := env.buffer
	if b == nil {
		b = &sampleBuffer{}
	}

	const mostGuessed = 1 << 16 // the first word may be far wider than the others

	values := min(int64(len(words))*int64(strings.Count(words[0], ":")), mostGuessed)
	b.samples = slices.Grow(b.samples[:0], len(words))
	b.values = slices.Grow(b.values[:0], int(values))

	for _, word := range words {
		if b.addPlain(word) {
			continue
		}

		when, rest, err := env.cutTime(word)
		if err != nil {
			return b.samples, err
		}

		first := len(b.values)

		for text := range strings.SplitSeq(rest, ":") {
			b.values = append(b.values, rrd.Text(text))
		}

		b.samples = append(b.samples, rrd.Sample{Time: when, Values: b.values[first:]})
	}

	return b.samples, nil
}

// maxSecond keeps a time within what a float64 holds exactly.
const maxSecond = 1 << 53

// addPlain takes a word of nothing but whole numbers, as pollers send them, in
// one pass. The general way goes over each number four times.
func (b *sampleBuffer) addPlain(word string) bool {
	second, rest, ok := cutWhole(word)
	if !ok || second >= maxSecond || rest == "" {
		return false
	}

	first := len(b.values)

	for rest != "" {
		var n uint64

		n, rest, ok = cutWhole(rest[1:])
		if !ok {
			b.values = b.values[:first]
			return false
		}

		b.values = append(b.values, rrd.Uint(n))
	}

	b.samples = append(b.samples, rrd.Sample{Time: time.Unix(int64(second), 0), Values: b.values[first:]})

	return true
}

// cutWhole reads up to a colon or the end. It only takes a number that prints
// as it was written, since the file keeps the text of its last readings.
func cutWhole(text string) (n uint64, rest string, ok bool) {
	const mostDigits = 19 // that always fit

	length := 0
	for length < len(text) && isDigit(text[length]) {
		n = 10*n + uint64(text[length]-'0')
		length++
	}

	rest = text[length:]

	fits := length > 0 && length <= mostDigits
	leadingZero := length > 1 && text[0] == '0'
	ended := rest == "" || rest[0] == ':'

	return n, rest, fits && !leadingZero && ended
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// cutTime splits "TIME:VALUES" or "AT-STYLE TIME@VALUES".
func (env *Env) cutTime(word string) (when time.Time, values string, err error) {
	if text, values, ok := strings.Cut(word, "@"); ok {
		when, err = attime.Parse(text, env.Now())
		if err != nil {
			err = fmt.Errorf("the time: %w", err)
		}

		return when, values, err
	}

	text, values, ok := strings.Cut(word, ":")
	if !ok {
		return when, "", fmt.Errorf("the sample '%s' has no time; write TIME:VALUE, or N:VALUE for now", word)
	}

	when, err = env.parseTime(strings.TrimSpace(text))
	return when, values, err
}

func (env *Env) parseTime(text string) (time.Time, error) {
	if text == "N" {
		return env.Now(), nil
	}

	if second, err := strconv.ParseInt(text, 10, 64); err == nil && second >= 0 && second < maxSecond {
		return time.Unix(second, 0), nil
	}

	x, err := parseNumber(text)
	switch {
	case err != nil:
		return time.Time{}, fmt.Errorf("the time %w; give N, seconds since 1970, or an AT-style time ending in @", err)
	case !(math.Abs(x) < maxSecond) || x < math.MinInt32:
		return time.Time{}, fmt.Errorf("the time %s is out of range; give seconds since 1970", text)
	case x < 0:
		return env.Now().Add(time.Duration(x * float64(time.Second))), nil
	}

	if env.Compat {
		second, fraction := math.Modf(rrdtoolFloat(text, x))
		return time.Unix(int64(second), int64(fraction*1e6)*1000), nil // which turns .9 into .899999
	}

	second, fraction := math.Modf(x)
	return time.Unix(int64(second), int64(math.Round(fraction*1e6))*1000), nil
}

// rrdtoolFloat returns the double that RRDtool gets for the decimal text of x. It can
// be one bit off, which in a time is a fraction of a microsecond.
func rrdtoolFloat(text string, x float64) float64 {
	whole, decimals, _ := strings.Cut(text, ".")
	if strings.Trim(whole+decimals, "0123456789") != "" || len(decimals) > 20 {
		return x
	}

	x = 0
	for _, digit := range whole + decimals {
		x = float64(x*10) + float64(digit-'0')
	}

	for power := 1; power <= len(decimals); power *= 2 {
		if len(decimals)&power != 0 {
			x /= math.Pow10(power)
		}
	}

	return x
}
