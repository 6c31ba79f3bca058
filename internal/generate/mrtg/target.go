package mrtg

import (
	"cmp"
	"errors"
	"fmt"
	"html"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/generate/luatext"
	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// translation is one target on its way to a monitor.values call.
type translation struct {
	*importer
	*target
	options  map[string]bool // the words of Options
	kind     string          // the type of both data sources, such as COUNTER
	maxBytes [2]float64      // zero where there is none
	file     string          // the Lua for the path of the database
}

// sourceNames are the data sources in MRTG's .rrd files, by direction.
var sourceNames = [2]string{"ds0", "ds1"}

// translateTarget returns the Lua for one target. An error leaves the target
// out, and completes the sentence "the target is left out: ...".
func (im *importer) translateTarget(t *target) (string, error) {
	onlyPrefix := !t.own["target"] && t.inherited[defaultTarget]["target"] == nil
	if t.take("target") == "" || onlyPrefix {
		return "", errors.New("it has no Target line")
	}
	if !isFileName(t.name) {
		return "", errors.New("its name cannot be that of a file")
	}

	tr := &translation{importer: im, target: t, options: im.notes.options(t), kind: "COUNTER"}
	for _, kind := range []string{"derive", "absolute", "gauge"} {
		if tr.options[kind] {
			tr.kind = strings.ToUpper(kind)
		}
	}

	reads, err := tr.sources()
	if err != nil {
		return "", err
	}

	t.take("ipv4only") // names are polled over IPv4 where they can be

	var call luatext.Fields
	call.Text("name", t.name)
	call.Text("title", plainText(t.take("title")))
	call.Code("device", reads.device)
	call.Text("every", duration.Format(im.every))
	tr.addFiles(&call)
	values := tr.values(reads)
	tr.addUnit(&call) // needs the maxBytes that values has read
	call.Code("forecast", tr.forecast())
	call.Code("read", reads.read)
	call.Code("inputs", reads.inputs.Block())
	call.Code("values", values.Block())

	return "monitor.values" + call.Block() + "\n" + tr.alerts(), nil
}

// isFileName reports whether a target's name is safe as a path below a folder.
func isFileName(name string) bool {
	const maxLength = 240 // leaves room for an extension

	staysInside := name == path.Clean(name) && !strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "/")
	printable := luatext.Plain(name) == name

	return staysInside && printable && len(name) <= maxLength
}

// plainText makes text of a title or a legend, which MRTG takes as HTML.
func plainText(text string) string {
	var plain strings.Builder
	for {
		before, rest, opened := strings.Cut(text, "<")
		tag, after, closed := strings.Cut(rest, ">")

		// In "load < 5 or > 9" and "a <-> b" there is no tag.
		isTag := opened && closed && tag != "" && !strings.ContainsAny(tag[:1], " -="+digits)
		if !isTag {
			break
		}

		plain.WriteString(before + " ")
		text = after
	}

	return strings.Join(strings.Fields(html.UnescapeString(plain.String()+text)), " ")
}

// addFiles says where the data is kept. MRTG's .rrd file is updated where it is,
// and its .log file becomes the history of a new database.
func (tr *translation) addFiles(call *luatext.Fields) {
	dir := strings.ReplaceAll(tr.take("directory"), `\`, "/")
	dir = strings.Trim(path.Clean("/"+dir), "/") // which drops any leading ".."
	stem := path.Join(dir, tr.name)
	inWorkDir := func(extension string) string { return "workdir .. " + luatext.Quote("/"+stem+extension) }

	exists := func(extension string) bool {
		_, err := os.Stat(filepath.Join(tr.logDir, stem+extension))
		return err == nil
	}

	tr.file = luatext.Quote(stem + ".rrd")
	if tr.rrdtool {
		tr.file = inWorkDir(".rrd")
	}
	if tr.rrdtool || dir != "" {
		call.Code("file", tr.file)
	}

	if tr.rrdtool && exists(".rrd") {
		return // it has its history in it
	}

	hasLog := exists(".log")
	if !hasLog {
		tr.notes.add(tr.at("target"),
			"no history was found in %s; if MRTG's files are elsewhere, change workdir in the script", tr.logDir)
	}

	seconds, _ := tr.period()
	logIsScaled := tr.kind == "COUNTER" && seconds != 1

	switch {
	case tr.rrdtool && !hasLog:
	case tr.rrdtool && logIsScaled:
		tr.notes.add(tr.at("options"),
			"the .log file is left out: its rates are not per second; import without LogFormat to keep it")
	default:
		call.Code("history", inWorkDir(".log"))
	}
}

// largestNumber is the most that a keyword's number may be.
const largestNumber = 1e30

// number returns a keyword's value, or zero.
func (tr *translation) number(keyword string) float64 {
	text := tr.take(keyword)
	if text == "" {
		return 0
	}

	number, err := strconv.ParseFloat(text, 64)
	inRange := number >= 0 && number <= largestNumber
	if err != nil || !inRange {
		tr.notes.add(tr.at(keyword), "%s is left out: %.20q is not a plain number, such as 1250000 or 0.5",
			tr.section[keyword].keyword, text)
		return 0
	}

	return number
}

// values returns the values option, and sets tr.maxBytes.
func (tr *translation) values(reads sources) (values luatext.Fields) {
	maxBytes := tr.number("maxbytes")
	absMax := tr.number("absmax")

	for i, name := range sourceNames {
		tr.maxBytes[i] = cmp.Or(tr.number(fmt.Sprint("maxbytes", i+1)), maxBytes)
		value := reads.values[i]
		value.Text("type", tr.kind)
		value.Code("min", "0")

		if most := cmp.Or(absMax, tr.maxBytes[i]); most > 0 {
			value.Code("max", luatext.Number(most))
		}

		value.Text("label", tr.label(i))

		if reads.compute[i] != "" {
			value = luatext.Fields{strings.Join(value, ", ") + ",\n  compute = " + reads.compute[i]}
		}

		values.Code(name, value.Line())
	}

	return values
}

// label returns the name to show for a value: its short legend, its long one, or In or Out.
func (tr *translation) label(direction int) string {
	keywords := []string{"legendi", "legend1"}
	fallback := "In"
	if direction == 1 {
		keywords = []string{"legendo", "legend2"}
		fallback = "Out"
	}

	for _, keyword := range keywords {
		legend := plainText(tr.take(keyword))
		if label := strings.TrimRight(legend, ": "); label != "" {
			return label
		}
	}

	return fallback
}

// forecast reads RRA:HWPREDICT:rows:alpha:beta:period.
func (tr *translation) forecast() string {
	text := tr.take("rrdhwrras")
	if text == "" {
		return ""
	}

	const minPeriod = 3
	const maxRows = 10_000_000

	var rows, period int
	var alpha, beta float64
	words := strings.ReplaceAll(text, ":", " ") + "\n"
	_, err := fmt.Sscanf(words, "RRA HWPREDICT %d %g %g %d\n", &rows, &alpha, &beta, &period)

	weightsFit := min(alpha, beta) > 0 && max(alpha, beta) < 1
	sizesFit := period >= minPeriod && rows >= period && rows <= maxRows
	if err != nil || !weightsFit || !sizesFit {
		tr.notes.add(tr.at("rrdhwrras"),
			"RRDHWRRAs is left out for new files: only RRA:HWPREDICT:rows:alpha:beta:period is translated")
		return ""
	}

	return fmt.Sprintf("{ rows = %d, alpha = %g, beta = %g, period = %d }", rows, alpha, beta, period)
}
