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
-- Tells of a threshold as MRTG does: a program gets the target, the limit and the value.
local function notify(how)
  return function(event)
    if how.mail then
      mail.send{ to = how.mail, from = how.from, server = how.server, subject = event.message, text = how.text or event.message }
    end
    local program = how[event.firing and "broken" or "recovered"]
    if program then
      exec.run{ shell = program .. ' "$@"', how.target, event.limit or 0, event.value or 1, env = how.env, check = false }
    end
  end
end
`

// alerts returns the target's thresholds as alert calls.
func (x *translation) alerts() (text string) {
	for direction := range sourceNames {
		text += x.threshold(direction) + x.forecastThreshold(direction)
	}

	if text != "" && x.global["threshdir"] == nil {
		x.notes.add(x.at("target"), "a broken threshold is told once and on recovery, as with ThreshDir, and not at every poll")
	}

	return text
}

// side returns the letter that ends a direction's keywords.
func side(direction int) string { return "io"[direction : direction+1] }

func (x *translation) threshold(direction int) string {
	above := x.limit("threshmax", direction)
	below := x.limit("threshmin", direction)
	if !math.IsNaN(above) && below >= above {
		x.notes.add(x.at("threshmin"+side(direction)), "the lower threshold is left out: it is not below the upper one")
		below = math.NaN()
	}

	var condition luatext.Fields
	for i, limit := range []float64{above, below} {
		if !math.IsNaN(limit) {
			condition.Code([]string{"above", "below"}[i], luatext.Number(limit))
		}
	}

	if condition == nil {
		return ""
	}

	condition.Text("hysteresis", luatext.Number(math.Round(x.hysteresis()*1e6)/1e4)+"%")

	return x.alert("", direction, condition)
}

// limit returns NaN where there is none.
func (x *translation) limit(keyword string, direction int) float64 {
	keyword += side(direction)
	text := x.take(keyword)
	digits, relative := strings.CutSuffix(text, "%")
	limit, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)

	switch {
	case text == "":
	case err != nil || math.IsNaN(limit) || math.Abs(limit) > 1e30 || (relative && x.maxBytes[direction] == 0):
		x.notes.add(x.at(keyword), "%s is left out: %.20q is not a number, or a percentage of a MaxBytes", x.section[keyword].keyword, text)
	case relative:
		return limit * x.maxBytes[direction] / 100
	default:
		return limit
	}

	return math.NaN()
}

func (x *translation) hysteresis() float64 {
	text := x.global.take("threshhyst")
	if share, err := strconv.ParseFloat(text, 64); err == nil && share >= 0 && share < 1 {
		return share
	}

	if text != "" {
		x.notes.add(x.global.at("threshhyst"), "ThreshHyst is left out: %.20q is not a number from 0 to 1, so it is 0.1", text)
	}

	return 0.1
}

// forecastThreshold fires on Holt-Winters failures, which are 0 or 1.
func (x *translation) forecastThreshold(direction int) string {
	if x.take("hwthreshmax"+side(direction)) == "" {
		return ""
	}
	return x.alert("hw", direction, luatext.Fields{"failures = true"})
}

func (x *translation) alert(prefix string, direction int, condition luatext.Fields) string {
	var call luatext.Fields
	call.Text("name", strings.TrimSpace(x.name+" "+[2]string{"in", "out"}[direction]+" "+prefix))
	call.Code("file", x.file)
	call.Text("source", sourceNames[direction])
	call = append(call, strings.Join(condition, ", "))
	call.Text("every", duration.Format(x.every))

	if how := x.notification(prefix+"thresh", side(direction)); how != nil {
		x.notifies = true
		call.Code("notify", "notify"+how.Block())
	}

	return "alert" + call.Block() + "\n"
}

func (x *translation) notification(prefix, side string) (how luatext.Fields) {
	broken := x.take(prefix + "prog" + side)
	recovered := x.take(prefix + "progok" + side)
	address := x.take(prefix + "mailaddress")

	if broken+recovered != "" {
		how.Text("target", x.name)
		how.Text("broken", broken)
		how.Text("recovered", recovered)
		how.Code("env", x.environment(prefix))
	}

	if address != "" {
		how.Code("mail", addressList(address))
		how.Text("from", x.global.take("threshmailsender"))

		if server := x.global.take("threshmailserver"); server != "" && !strings.Contains(server, ":") {
			how.Text("server", server+":25")
		} else {
			how.Text("server", server)
		}

		how.Text("text", x.take(prefix+"desc"))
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
func (x *translation) environment(prefix string) string {
	var env luatext.Fields
	env.Text(strings.ToUpper(prefix)+"_DESC", x.take(prefix+"desc"))

	for text := x.take("setenv"); strings.TrimSpace(text) != ""; {
		name, rest, opened := strings.Cut(text, `="`)
		value, rest, closed := strings.Cut(rest, `"`)
		name = strings.TrimSpace(name)
		if !opened || !closed || name == "" {
			x.notes.add(x.at("setenv"), `the rest of SetEnv is left out: it is not NAME="value"`)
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
