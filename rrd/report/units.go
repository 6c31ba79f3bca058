package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/rrd"
)

// units are how a report shows its totals and its rates.
type units struct {
	amount, rate unit
	note         string // an assumption that the reader should know of
}

type unit struct {
	symbol string
	factor float64 // from the file's units
	binary bool
	// word says that the symbol takes no prefix: 12,345 messages, and not 12.3 kmessages.
	word bool
}

func chooseUnits(q Request, info *rrd.Info, sources []string) (units, error) {
	name := strings.TrimSpace(printable(q.Unit))
	k := q.Scale

	if name == "" && !slices.ContainsFunc(sources, func(source string) bool { return !isTraffic(source) }) {
		name = "traffic"
	}

	// Line rates are decimal even where amounts are not.
	bytes := unit{symbol: "B", factor: k, binary: q.Binary}
	bitRate := unit{symbol: "bit/s", factor: 8 * k}
	switch strings.ToLower(name) {
	case "traffic":
		return units{amount: bytes, rate: bitRate}, nil
	case "bytes":
		return units{amount: bytes, rate: unit{symbol: "B/s", factor: k, binary: q.Binary}}, nil
	case "bits":
		return units{amount: unit{symbol: "bit", factor: 8 * k, binary: q.Binary}, rate: bitRate}, nil
	case "kwh":
		return energyUnits(info, sources, k)
	case "", "none":
		return units{amount: unit{factor: k, binary: q.Binary}, rate: unit{factor: k, binary: q.Binary}}, nil
	}

	return units{amount: unit{symbol: name, factor: k, word: true}, rate: unit{symbol: name + "/s", factor: k, word: true}}, nil
}

// isTraffic knows the names that rondo, MRTG, Cacti and LibreNMS give to octets.
func isTraffic(source string) bool {
	return slices.Contains([]string{"rx", "tx", "ds0", "ds1", "traffic_in", "traffic_out", "inoctets", "outoctets"}, strings.ToLower(source))
}

// energyUnits tells a power reading from a meter's count by the type of the source.
func energyUnits(info *rrd.Info, sources []string, scale float64) (units, error) {
	gauges := 0
	for _, source := range info.Sources {
		if slices.Contains(sources, source.Name) && source.Type == rrd.Gauge {
			gauges++
		}
	}

	const joulesInKWh = 3.6e6

	watts := scale
	note := "The readings are taken as power, in units of %s W."
	if gauges == 0 {
		watts = scale * joulesInKWh
		note = "The readings are taken as a meter's count, in units of %s kWh."
	} else if gauges < len(sources) {
		return units{}, fmt.Errorf("of %s, some are gauges of power and some count energy; name one kind", strings.Join(sources, ", "))
	}

	amount := unit{symbol: "kWh", factor: watts / joulesInKWh, word: true}

	return units{
		amount: amount,
		rate:   unit{symbol: "W", factor: watts},
		note:   fmt.Sprintf(note, plain(scale)),
	}, nil
}

const prefixes = "kMGTPE"

// prefixFor returns the prefix that suits a value in the unit, and its size.
func (u unit) prefixFor(x float64) (prefix string, size float64) {
	base := 1000.0
	i := 0

	if u.binary {
		base = 1024
	}

	for size = 1; math.Abs(x) >= (base-0.005)*size && i < len(prefixes); i++ {
		size *= base
	}

	if i == 0 {
		return "", 1
	} else if u.binary {
		return strings.ToUpper(prefixes[i-1:i]) + "i", size
	}

	return prefixes[i-1 : i], size
}

// show writes a figure in the file's units for people to read.
func (u unit) show(x float64) string { return u.showLike(x, x) }

// showLike uses the prefix that suits another figure, so that a column has just one.
func (u unit) showLike(x, like float64) string {
	if math.IsNaN(x) {
		return noFigure
	}

	prefix, size := u.prefixFor(like * u.factor)
	if u.word {
		prefix = ""
		size = 1
	}

	decimals := 2

	shown := math.Abs(like * u.factor / size)
	if shown >= 10_000 {
		decimals = 0
	} else if shown > 0 && shown < 10 { // keep four digits
		decimals = min(9, 3-int(math.Floor(math.Log10(shown))))
	}

	return strings.TrimSpace(grouped(x*u.factor/size, decimals) + " " + prefix + u.symbol)
}

// parse reads a limit such as "10 TB" or "100M", and returns it in the file's units.
func (u unit) parse(text string) (float64, error) {
	trimmed := strings.TrimSpace(text)
	suffix := strings.TrimLeft(trimmed, "0123456789.")
	x, err := strconv.ParseFloat(trimmed[:len(trimmed)-len(suffix)], 64)
	if whole, err := strconv.ParseFloat(trimmed, 64); err == nil && whole >= 0 && !math.IsInf(whole, 0) { // such as 1e12
		return whole / u.factor, nil
	}

	suffix = strings.TrimSpace(suffix)
	size, ok := u.sizeOf(suffix)
	if power := strings.Index(prefixes, strings.Replace(suffix[:min(1, len(suffix))], "K", "k", 1)) + 1; !ok && suffix != "" && power > 0 {
		base := 1000.0
		symbol := suffix[1:]
		if rest, binary := strings.CutPrefix(symbol, "i"); binary {
			base = 1024
			symbol = rest
		}

		size, ok = u.sizeOf(symbol)
		size *= math.Pow(base, float64(power))
	}

	if err != nil || !ok {
		example := cmp.Or(map[string]string{"B": "10 TB", "bit/s": "100 Mbit/s", "B/s": "10 MB/s"}[u.symbol], strings.TrimSpace("500 "+u.symbol))
		return 0, fmt.Errorf("%q is not written like %q, which is what this report's unit needs", text, example)
	}

	return x * size / u.factor, nil
}

// sizeOf returns how many of the unit a symbol stands for. It knows no "b",
// which people write for both bits and bytes.
func (u unit) sizeOf(symbol string) (float64, bool) {
	if symbol == "" || symbol == u.symbol {
		return 1, true
	}

	for _, sizes := range []map[string]float64{
		{"B": 8, "bit": 1}, {"B/s": 8, "bit/s": 1, "bit": 1, "bps": 1, "b/s": 1}, {"kWh": 1000, "Wh": 1},
	} {
		if sizes[symbol] > 0 && sizes[u.symbol] > 0 {
			return sizes[symbol] / sizes[u.symbol], true
		}
	}

	return 0, false
}
