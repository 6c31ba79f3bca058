package mrtg

import (
	"slices"
	"strings"
	"sync"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// leftOut lists all of MRTG's keywords, each with the reason to give if the
// translation has not taken it. Those of the last groups usually are taken.
var leftOut = [...]struct{ keywords, why string }{
	{
		"htmldir imagedir icondir refresh writeexpires language pagetop pagefoot addhead bodytag extension " +
			"clonedirectory background textcolor suppress routeruptime routername",
		"rondo makes its own pages",
	},
	{
		"unscaled withpeak xsize ysize xzoom yzoom xscale yscale ytics yticsfactor step pngtitle kilo kmg colours " +
			"timezone weekformat timestrpos timestrfmt",
		"rondo's graphs have their own look, and rrd.graph draws others",
	},
	{"ylegend legend1 legend2 legend3 legend4 legend5", "a value has one label, and a graph one unit"},
	{"forks runasdaemon nodetach libadd nomib2", "rondo serve has no need of it"},
	{"pathadd", "it is for finding programs, and no target runs one"},
	{"maxage", "rondo stores a sample however old the last one is, so keep the clock right"},
	{
		"rrdcached",
		"rondo writes the files itself, and checks thresholds, which MRTG then did not; " +
			"flush and stop rrdcached before it starts",
	},
	{"conversioncode", "Perl is not run; write the conversion as a compute function"},
	{"sendtographite", "rondo does not send to Graphite"},
	{"enableipv6", "IPv6 always works, but a name that has both kinds of address is polled over IPv4"},
	{
		"rrdrowcount rrdrowcount30m rrdrowcount2h rrdrowcount1d",
		"existing files keep their rows, and new ones follow the keep option",
	},
	{"setenv", "it only goes to threshold programs, and the target has none"},
	{
		"threshmini threshmaxi threshmino threshmaxo threshprogi threshprogo threshprogoki threshprogoko " +
			"threshdesc threshmailaddress " +
			"hwthreshmini hwthreshmaxi hwthreshmino hwthreshmaxo hwthreshprogi hwthreshprogo " +
			"hwthreshprogoki hwthreshprogoko " +
			"hwthreshdesc hwthreshmailaddress threshhyst hwthreshhyst threshmailserver threshmailsender",
		"no threshold uses it",
	},
	{
		"target maxbytes maxbytes1 maxbytes2 absmax title options factor shortlegend legendi legendo " +
			"directory nohc snmpoptions " +
			"ipv4only rrdhwrras workdir logdir logformat userrdtool interval singlerequest " +
			"enablesnmpv3 nospacechar threshdir loadmibs include",
		"it has no effect here",
	},
}

var knownKeywords = sync.OnceValue(func() (all []string) {
	for _, group := range leftOut {
		all = append(all, strings.Fields(group.keywords)...)
	}
	return all
})

// reasons is leftOut by keyword.
var reasons = sync.OnceValue(func() map[string]string {
	why := map[string]string{}
	for _, group := range leftOut {
		for keyword := range strings.FieldsSeq(group.keywords) {
			why[keyword] = group.why
		}
	}

	return why
})

// noteUnused adds a note for each keyword that the translation has not taken.
func (n notes) noteUnused(s section) {
	for key, setting := range s {
		if setting.used || setting.value == "" {
			continue
		}

		why, known := reasons()[key]
		kind := key

		if !known {
			why = "it is not one of MRTG's keywords" + suggest.Hint(key, knownKeywords())
			kind = "unknown keyword"
		}

		for _, at := range setting.places {
			n.addKind(kind, at, setting.keyword+" is left out: "+why)
		}
	}
}

// options returns the words of a target's Options that are carried over, and
// names the others.
func (n notes) options(t *target) map[string]bool {
	carried := strings.Fields("bits perminute perhour gauge absolute derive nopercent growright withzeroes")
	cosmetic := strings.Fields("noinfo transparent integer dorelpercent avgpeak noborder noarrow noi noo " +
		"nobanner nolegend printrouter pngdate logscale expscale secondmean")

	found := map[string]bool{}
	words := strings.ReplaceAll(strings.ToLower(t.take("options")), ",", " ")

	for word := range strings.FieldsSeq(words) {
		found[word] = true

		switch {
		case slices.Contains(carried, word):
		case word == "unknaszero":
			n.add(t.at("options"),
				"the option unknaszero is left out: rondo stores unknown, and reports can count that as zero")
		case word == "noi" || word == "noo":
			n.add(t.at("options"), "the option %s is left out: both values are stored, as in MRTG, and both are shown", word)
		case word == "avgpeak" || word == "dorelpercent":
			n.add(t.at("options"), "the option %s is left out: rondo's pages and reports do not have that figure", word)
		case slices.Contains(cosmetic, word):
			n.addKind(word, t.at("options"), "the option "+word+" is left out: rondo's graphs have their own look")
		default:
			hint := suggest.Hint(word, slices.Concat(carried, cosmetic))
			n.add(t.at("options"), "the option %.30q is left out: it is not one of MRTG's%s", word, hint)
		}
	}

	return found
}
