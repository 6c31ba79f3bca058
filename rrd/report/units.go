package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd"
)

// units are how a report shows its totals and its rates.
type units struct {
	amount, rate unit
	note         string // an assumption that the reader should know of
}

// unit is a unit that is shown, and the factor that leads to it from the file's own.
type unit struct {
	quantity.Unit
	factor float64
}

func chooseUnits(request Request, info *rrd.Info, sources []string) (units, error) {
	const bitsInByte = 8

	name := strings.TrimSpace(printable(request.Unit))
	if name == "" && allTraffic(sources) {
		name = "traffic"
	}

	scale := request.Scale
	prefixed := func(symbol string, factor float64) unit {
		return unit{Unit: quantity.Unit{Symbol: symbol, Binary: request.Binary}, factor: factor}
	}

	// Line rates are decimal even where amounts are not.
	bitRate := unit{Unit: quantity.Unit{Symbol: "bit/s"}, factor: bitsInByte * scale}

	switch strings.ToLower(name) {
	case "traffic":
		return units{amount: prefixed("B", scale), rate: bitRate}, nil
	case "bytes":
		return units{amount: prefixed("B", scale), rate: prefixed("B/s", scale)}, nil
	case "bits":
		return units{amount: prefixed("bit", bitsInByte*scale), rate: bitRate}, nil
	case "kwh":
		return energyUnits(info, sources, scale)
	case "", "none":
		return units{amount: prefixed("", scale), rate: prefixed("", scale)}, nil
	}

	return units{amount: wordUnit(name, scale), rate: wordUnit(name+"/s", scale)}, nil
}

// wordUnit returns a unit that takes no prefix.
func wordUnit(symbol string, factor float64) unit {
	return unit{Unit: quantity.Unit{Symbol: symbol, Word: true}, factor: factor}
}

// trafficNames are those that rondo, MRTG, Cacti and LibreNMS give to octets.
var trafficNames = []string{"rx", "tx", "ds0", "ds1", "traffic_in", "traffic_out", "inoctets", "outoctets"}

func allTraffic(sources []string) bool {
	for _, source := range sources {
		if !slices.Contains(trafficNames, strings.ToLower(source)) {
			return false
		}
	}

	return true
}

// energyUnits tells a power reading from a meter's count by the type of the source.
func energyUnits(info *rrd.Info, sources []string, scale float64) (units, error) {
	const joulesInKWh = 3.6e6

	gauges := 0
	for _, source := range info.Sources {
		if slices.Contains(sources, source.Name) && source.Type == rrd.Gauge {
			gauges++
		}
	}

	var watts float64 // that a stored rate of 1 stands for
	var note string

	switch {
	case gauges == 0:
		watts = scale * joulesInKWh
		note = "The readings are taken as a meter's count, in units of " + plain(scale) + " kWh."
	case gauges < len(sources):
		return units{}, fmt.Errorf("of %s, some are gauges of power and some count energy; name one kind",
			strings.Join(sources, ", "))
	default:
		watts = scale
		note = "The readings are taken as power, in units of " + plain(scale) + " W."
	}

	return units{
		amount: wordUnit("kWh", watts/joulesInKWh),
		rate:   unit{Unit: quantity.Unit{Symbol: "W"}, factor: watts},
		note:   note,
	}, nil
}

// show writes a figure in the file's units for people to read.
func (u unit) show(x float64) string { return u.showLike(x, x) }

// showLike uses the prefix that suits another figure, so that a column has just one.
func (u unit) showLike(x, like float64) string {
	if math.IsNaN(x) {
		return noFigure
	}

	return u.DetailedLike(x*u.factor, like*u.factor)
}

// plain writes a figure in the file's units for programs to read: unrounded, with no prefix.
func (u unit) plain(x float64) string { return plain(x * u.factor) }

// parse reads a limit such as "10 TB", "100M" or "1e12", and returns it in the file's units.
func (u unit) parse(text string) (float64, error) {
	trimmed := strings.TrimSpace(text)

	bare, err := cfloat.Read(trimmed)
	if err == nil && bare >= 0 && !math.IsInf(bare, 0) {
		return bare / u.factor, nil
	}

	suffix := strings.TrimLeft(trimmed, "0123456789.")
	number, err := cfloat.Read(strings.TrimSuffix(trimmed, suffix))
	size, ok := u.sizeOfSuffix(strings.TrimSpace(suffix))

	if err != nil || !ok {
		return 0, fmt.Errorf("%q is not written like %q, which is what this report's unit needs", text, u.example())
	}

	return number * size / u.factor, nil
}

func (u unit) example() string {
	switch u.Symbol {
	case "B":
		return "10 TB"
	case "bit/s":
		return "100 Mbit/s"
	case "B/s":
		return "10 MB/s"
	}

	return strings.TrimSpace("500 " + u.Symbol)
}

// sizeOfSuffix returns how many of the unit a suffix such as "GiB" stands for.
func (u unit) sizeOfSuffix(suffix string) (float64, bool) {
	// The whole suffix goes first, since "kWh" and "Pages" only seem to have a prefix.
	if size, ok := u.sizeOfSymbol(suffix); ok {
		return size, true
	}

	prefix, symbol, _ := quantity.CutPrefix(suffix)
	if size, ok := u.sizeOfSymbol(symbol); ok {
		return prefix.Size * size, true
	}

	prefix, symbol, _ = quantity.CutPrefix(u.respell(suffix))
	size, ok := u.sizeOfSymbol(symbol)

	return prefix.Size * size, ok
}

// respell writes a suffix of data in the standard way: "mbps" as "Mbit/s", "tb"
// as "TB" and "GBytes" as "GB". Nobody bills millibits, so "m" is mega. A lone b
// in a suffix that has one letter case throughout does not say bit or byte; it is
// taken for what the report shows.
func (u unit) respell(suffix string) string {
	shown, _, _ := strings.Cut(u.Symbol, "/")

	parts := regexp.MustCompile(`(?i)^([kmgtp]i?)? ?(bits?|bytes?|b)? ?(ps|/s|/sec)?$`).FindStringSubmatch(suffix)
	if parts == nil || (shown != "B" && shown != "bit") {
		return suffix
	}

	prefix := strings.ReplaceAll(strings.ToUpper(parts[1]), "I", "i")
	symbol := parts[2]
	perSecond := strings.ToLower(parts[3])
	oneCase := suffix == strings.ToLower(suffix) || suffix == strings.ToUpper(suffix)

	switch word := strings.TrimSuffix(strings.ToLower(symbol), "s"); {
	case word == "bit":
		symbol = "bit"
	case word == "byte":
		symbol = "B"
	case word == "b" && oneCase && perSecond == "ps":
		symbol = "bit"
	case word == "b" && oneCase:
		symbol = shown
	}

	if perSecond != "" {
		symbol += "/s"
	}

	return prefix + symbol
}

// convertible has the groups of symbols that measure the same thing, with their
// sizes. There is no "b", which people write for both bits and bytes.
var convertible = []map[string]float64{
	{"B": 8, "bit": 1},
	{"B/s": 8, "bit/s": 1, "bit": 1, "bps": 1, "b/s": 1},
	{"kWh": 1000, "Wh": 1},
}

func (u unit) sizeOfSymbol(symbol string) (float64, bool) {
	if symbol == "" || symbol == u.Symbol {
		return 1, true
	}

	for _, sizes := range convertible {
		if sizes[symbol] > 0 && sizes[u.Symbol] > 0 {
			return sizes[symbol] / sizes[u.Symbol], true
		}
	}

	return 0, false
}
