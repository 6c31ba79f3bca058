package command

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/attime"
)

const updateUsage = `FILE [--template|-t NAME[:NAME]...] [--skip-past-updates|-s]
      [--locking|-L try|block|none] [--] TIME:VALUE[:VALUE]...

  TIME is N for now, seconds since 1970, or negative seconds before now.
  An AT-style time ends in @ instead of a colon. The VALUE U is unknown.`

func init() {
	options := []getopt.Option{
		{Long: "template", Short: 't', HasValue: true}, {Long: "skip-past-updates", Short: 's'},
		{Long: "locking", Short: 'L', HasValue: true}, daemonOption,
	}

	register(&Command{
		Name:    "update",
		Summary: "Store samples",
		Usage:   updateUsage,
		Example: "  rondo update port.rrd N:1234567:U\n  rondo update port.rrd -t tx 'noon yesterday@42'",
		options: options,
		run:     func(ctx context.Context, in *invocation) (Result, error) { return nil, update(ctx, in, nil) },
	}, &Command{
		Name:    "updatev",
		Summary: "Store samples, and print the rows that they complete",
		Usage:   updateUsage,
		Example: "  rondo updatev port.rrd N:1234567:U",
		options: options,
		run:     updateVerbose,
	})
}

func updateVerbose(ctx context.Context, in *invocation) (Result, error) {
	fields := Fields{{"return_value", int64(0)}}
	err := update(ctx, in, func(w rrd.Written) {
		fields = append(fields, Field{Key: fmt.Sprintf("[%d]RRA[%s][%d]DS[%s]", w.Time.Unix(), w.CF, w.Steps, w.Source), Value: w.Value})
	})
	if err != nil {
		fields[0].Value = int64(-1)
	}

	return fields, err
}

// updateFunc is the Update method of a store.
type updateFunc func(ctx context.Context, name string, batch rrd.Batch) error

// updater returns the store's Update, with the locking that --locking asks for.
func (in *invocation) updater() (updateFunc, error) {
	if !in.has("locking") {
		return in.store.Update, nil
	}

	locking, err := store.ParseLocking(in.value("locking"))
	if err != nil {
		return nil, err
	}

	files, ok := in.store.(store.LockingUpdater)
	if !ok {
		return in.store.Update, nil // a daemon does its own locking
	}

	return func(ctx context.Context, name string, batch rrd.Batch) error {
		return files.UpdateWithLocking(ctx, name, batch, locking)
	}, nil
}

func update(ctx context.Context, in *invocation, onWrite func(rrd.Written)) error {
	if err := in.expect(2, anyNumber); err != nil {
		return err
	}

	save, err := in.updater()
	if err != nil {
		return err
	}

	batch := rrd.Batch{SkipPast: in.has("skip-past-updates"), OnWrite: onWrite}
	if in.has("template") {
		batch.Sources = strings.Split(in.value("template"), ":")
	}

	// As in RRDtool, the samples before a malformed one are stored.
	name := in.operands[0]
	malformed := error(nil)
	batch.Samples, malformed = in.parseSamples(in.operands[1:])

	if err := save(ctx, name, batch); err != nil {
		return err
	}

	if malformed != nil {
		return rrd.SampleError{Err: fmt.Errorf("%s: %w", name, malformed), Index: len(batch.Samples)}
	}

	return nil
}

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

// addPlain takes a word of nothing but whole numbers, as pollers send them, in
// one pass. The general way goes over each number four times.
func (b *sampleBuffer) addPlain(word string) bool {
	second, rest, ok := cutWhole(word)
	first := len(b.values)

	for ok = ok && second < 1<<53 && rest != ""; ok && rest != ""; {
		var n uint64
		n, rest, ok = cutWhole(rest[1:])
		b.values = append(b.values, rrd.Uint(n))
	}

	if !ok {
		b.values = b.values[:first]
		return false
	}

	b.samples = append(b.samples, rrd.Sample{Time: time.Unix(int64(second), 0), Values: b.values[first:]})

	return true
}

// cutWhole reads up to a colon or the end. It only takes a number that prints
// as it was written, since the file keeps the text of its last readings.
func cutWhole(text string) (n uint64, rest string, ok bool) {
	const mostDigits = 19 // that always fit

	length := 0
	for eight, ok := eightDigits(text); ok; eight, ok = eightDigits(text[length:]) {
		n = 1e8*n + eight
		length = length + 8
	}

	for ; length < len(text) && text[length]-'0' <= 9; length++ {
		n = 10*n + uint64(text[length]-'0')
	}

	rest = text[length:]
	return n, rest, (length == 1 || (length > 1 && length <= mostDigits && text[0] != '0')) && (rest == "" || rest[0] == ':')
}

// eightDigits reads the first eight characters at once, as the bytes of one word.
func eightDigits(text string) (n uint64, ok bool) {
	const each = 0x0101010101010101

	if len(text) < 8 {
		return 0, false
	}

	n = binary.LittleEndian.Uint64([]byte(text[:8])) ^ '0'*each
	ok = (n|(n+6*each))&(0xf0*each) == 0
	n = (10*n + n>>8) & 0x00ff00ff00ff00ff
	n = (100*n + n>>16) & 0x0000ffff0000ffff

	return (10000*n + n>>32) & 0xffffffff, ok
}

func (env *Env) cutTime(word string) (when time.Time, values string, err error) {
	if text, values, ok := strings.Cut(word, "@"); ok {
		when, err = attime.Parse(text, env.Now())
		if err != nil {
			err = fmt.Errorf("ds time: %w", err)
		}

		return when, values, err
	}

	text, values, ok := strings.Cut(word, ":")
	if !ok {
		return when, "", fmt.Errorf("expected timestamp not found in data source from %s; write TIME:VALUE, or N:VALUE for now", word)
	}

	when, err = env.parseTime(strings.TrimSpace(text))
	return when, values, err
}

func (env *Env) parseTime(text string) (time.Time, error) {
	if text == "N" {
		return env.Now(), nil
	}

	if second, err := strconv.ParseInt(text, 10, 64); err == nil && second >= 0 && second < 1<<53 {
		return time.Unix(second, 0), nil
	}

	x, err := parseNumber(text)
	switch {
	case err != nil:
		return time.Time{}, fmt.Errorf("error while parsing time - %w; give N, seconds since 1970, or an AT-style time ending in @", err)
	case !(math.Abs(x) < 1<<53) || x < math.MinInt32:
		return time.Time{}, fmt.Errorf("the time %s is out of range; give seconds since 1970", text)
	case x < 0:
		return env.Now().Add(time.Duration(x * float64(time.Second))), nil
	}

	if env.Compat {
		second, fraction := math.Modf(roughly(text, x))
		return time.Unix(int64(second), int64(fraction*1e6)*1000), nil // which turns .9 into .899999
	}

	second, fraction := math.Modf(x)
	return time.Unix(int64(second), int64(math.Round(fraction*1e6))*1000), nil
}

// roughly returns the double that RRDtool gets for the decimal text of x. It can
// be one bit off, which in a time is a fraction of a microsecond.
func roughly(text string, x float64) float64 {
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
