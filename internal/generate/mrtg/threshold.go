package mrtg

import (
	"math"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/generate/luatext"
	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// notifyHelper goes into the script, where the user can change it.
const notifyHelper = `
-- Tells of a threshold as MRTG does: a program gets the target, the limit, the value and a description.
local function notify(how)
  return function(event)
    if how.mail then
      mail.send{ to = how.mail, from = how.from, server = how.server, subject = event.message, text = how.text or event.message }
    end
    local program = how[event.firing and "broken" or "recovered"]
    if program then
      exec.run{ shell = program .. ' "$@"', how.target, event.limit or 0, event.value or 1,
        how.description or "No Description", env = how.env, check = false }
    end
  end
end
`

// alerts returns the target's thresholds as alert calls.
func (tr *translation) alerts() (text string) {
	for direction := range sourceNames {
		text += tr.threshold(direction) + tr.forecastThreshold(direction)
	}

	if text != "" && tr.global["threshdir"] == nil {
		tr.notes.add(tr.at("target"),
			"a broken threshold is told once and on recovery, as with ThreshDir, and not at every poll")
	}

	return text
}

// side returns the letter that ends a direction's keywords, as in ThreshMaxI and ThreshMaxO.
func side(direction int) string { return [directions]string{"i", "o"}[direction] }

// threshold returns the alert for ThreshMax and ThreshMin, or "" without either.
func (tr *translation) threshold(direction int) string {
	above := tr.limit("threshmax", direction)
	below := tr.limit("threshmin", direction)
	if !math.IsNaN(above) && below >= above {
		tr.notes.add(tr.at("threshmin"+side(direction)),
			"the lower threshold is left out: it is not below the upper one")
		below = math.NaN()
	}

	var condition luatext.Fields
	if !math.IsNaN(above) {
		condition.Code("above", luatext.Number(above))
	}
	if !math.IsNaN(below) {
		condition.Code("below", luatext.Number(below))
	}

	if condition == nil {
		return ""
	}

	percent := math.Round(tr.hysteresis()*1e6) / 1e4 // to four decimals
	condition.Text("hysteresis", luatext.Number(percent)+"%")

	return tr.alert("", direction, condition)
}

// limit reads a threshold: a number, or a percentage of MaxBytes. It returns NaN
// where there is none.
func (tr *translation) limit(keyword string, direction int) float64 {
	keyword += side(direction)
	text := tr.take(keyword)
	if text == "" {
		return math.NaN()
	}

	number, relative := strings.CutSuffix(text, "%")
	limit, err := strconv.ParseFloat(strings.TrimSpace(number), 64)

	valid := err == nil && math.Abs(limit) <= largestNumber
	lacksMaxBytes := relative && tr.maxBytes[direction] == 0
	if !valid || lacksMaxBytes {
		tr.notes.add(tr.at(keyword), "%s is left out: %.20q is not a number, or a percentage of a MaxBytes",
			tr.section[keyword].keyword, text)

		return math.NaN()
	}

	if relative {
		return limit * tr.maxBytes[direction] / 100
	}

	return limit
}

// hysteresis returns ThreshHyst: by what share of a threshold a value must be
// back within it to count as recovered.
func (tr *translation) hysteresis() float64 {
	text := tr.global.take("threshhyst")
	if share, err := strconv.ParseFloat(text, 64); err == nil && share >= 0 && share < 1 {
		return share
	}

	if text != "" {
		tr.notes.add(tr.global.at("threshhyst"),
			"ThreshHyst is left out: %.20q is not a number from 0 to 1, so it is 0.1", text)
	}

	return 0.1
}

// forecastThreshold fires on Holt-Winters failures, which are 0 or 1.
func (tr *translation) forecastThreshold(direction int) string {
	if tr.take("hwthreshmax"+side(direction)) == "" {
		return ""
	}
	return tr.alert("hw", direction, luatext.Fields{"failures = true"})
}

// alert returns one alert call. prefix is "hw" for the Holt-Winters keywords,
// such as HWThreshProgI, and "" for the plain ones.
func (tr *translation) alert(prefix string, direction int, condition luatext.Fields) string {
	var call luatext.Fields
	directionName := [directions]string{"in", "out"}[direction]
	call.Text("name", strings.TrimSpace(tr.name+" "+directionName+" "+prefix))
	call.Code("file", tr.file)
	call.Text("source", sourceNames[direction])
	call = append(call, strings.Join(condition, ", "))
	call.Text("every", duration.Format(tr.every))

	if how := tr.notification(prefix+"thresh", side(direction)); how != nil {
		tr.notifies = true
		call.Code("notify", "notify"+how.Block())
	}

	return "alert" + call.Block() + "\n"
}

// notification returns the table for notifyHelper, or nil if the threshold has
// neither a program nor a mail address.
func (tr *translation) notification(prefix, side string) (how luatext.Fields) {
	broken := tr.take(prefix + "prog" + side)
	recovered := tr.take(prefix + "progok" + side)
	address := tr.take(prefix + "mailaddress")

	if broken+recovered != "" {
		how.Text("target", tr.name)
		how.Text("broken", broken)
		how.Text("recovered", recovered)
		how.Text("description", tr.take(prefix+"desc"))
		how.Code("env", tr.environment(prefix))
	}

	if address != "" {
		how.Code("mail", addressList(address))
		how.Text("from", tr.global.take("threshmailsender"))

		server := tr.global.take("threshmailserver")
		if server != "" && !strings.Contains(server, ":") {
			server += ":25"
		}

		how.Text("server", server)
		how.Text("text", tr.take(prefix+"desc"))
	}

	return how
}

func addressList(text string) string {
	var list luatext.Fields
	for address := range strings.SplitSeq(text, ",") {
		address = strings.TrimSpace(address)
		if address != "" {
			list = append(list, luatext.Quote(address))
		}
	}

	return list.Line()
}

// environment reads SetEnv's NAME="value" pairs.
func (tr *translation) environment(prefix string) string {
	var env luatext.Fields
	env.Text(strings.ToUpper(prefix)+"_DESC", tr.take(prefix+"desc"))
	env.Code("PATH", tr.searchPath())

	text := tr.take("setenv")
	for strings.TrimSpace(text) != "" {
		name, rest, opened := strings.Cut(text, `="`)
		value, rest, closed := strings.Cut(rest, `"`)
		name = strings.TrimSpace(name)
		if !opened || !closed || name == "" {
			tr.notes.add(tr.at("setenv"), `the rest of SetEnv is left out: it is not NAME="value"`)
			break
		}

		env.Code("["+luatext.Quote(name)+"]", luatext.Quote(value))
		text = rest
	}

	if env == nil {
		return ""
	}

	return env.Line()
}
