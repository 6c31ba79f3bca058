package command

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// tutorialBench has six hours of the sources a and b.
func tutorialBench(t *testing.T) (b *graphBench, words []string) {
	b = newGraphBench(t)
	words = b.hourly("t.rrd", "a b", "10:1 20:2 U:3 500000:4 30:U -40:6")
	return b, append(words, "DEF:a=t.rrd:a:AVERAGE", "DEF:b=t.rrd:b:AVERAGE")
}

// The recipes of RRDtool's CDEF tutorial, against arithmetic and against RRDtool.
func TestCDEFTutorialNumbers(t *testing.T) {
	b, start := tutorialBench(t)
	hour := func(n int) int { return graphEnd - 3600*(6-n) }
	for name, recipe := range map[string]struct{ cdefs, want string }{
		"bytes to bits":            {"r=a,8,*", "80 160 NaN 4e+06 240 -320"},
		"a sum":                    {"r=a,b,b,+,+", "12 24 NaN 500008 NaN -28"},
		"unknown to zero":          {"r=a,UN,0,a,IF", "10 20 0 500000 30 -40"},
		"zero only before a time":  {fmt.Sprintf("r=TIME,%d,GT,a,a,UN,0,a,IF,IF,TIME,%[1]d,GT,b,b,UN,0,b,IF,IF,+", hour(4)), "11 22 3 500004 NaN -34"},
		"spike to unknown":         {"r=a,100000,GT,UNKN,a,IF", "10 20 NaN NaN 30 -40"},
		"spike clipped":            {"r=a,100000,GT,100000,a,IF", "10 20 NaN 100000 30 -40"},
		"inside a window":          {fmt.Sprintf("r=TIME,%d,GT,TIME,%d,LE,*,b,UNKN,IF", hour(1), hour(3)), "NaN 2 3 NaN NaN NaN"},
		"not outside a window":     {fmt.Sprintf("r=TIME,%d,LT,TIME,%d,GT,+,UNKN,b,IF", hour(2), hour(4)), "NaN 2 3 4 NaN NaN"},
		"infinite where unknown":   {"r=a,b,+,UN,INF,UNKN,IF", "NaN NaN +Inf NaN +Inf NaN"},
		"Celsius to Fahrenheit":    {"r=9,5,/,a,*,32,+", "50 68 NaN 900032 86 -40"},
		"aggregate without gaps":   {"r=a,UN,0,a,IF,b,UN,0,b,IF,+,8,*", "88 176 24 4.000032e+06 240 -272"},
		"stripes":                  {"r=a,POP,TIME,7200,%,3600,LT,INF,UNKN,IF", "NaN +Inf NaN +Inf NaN +Inf"},
		"median filter":            {"p1=PREV(a) p2=PREV(p1) r=a,p1,p2,3,SORT,POP,EXC,POP", "NaN 10 10 20 30 30"},
		"derivative over one hour": {"p=PREV(b) t=b,POP,TIME pt=PREV(t) r=b,p,-,t,pt,-,/,3600,*", "NaN 1 1 1 NaN NaN"},
	} {
		words := append([]string{"xport"}, start...)
		for cdef := range strings.FieldsSeq(recipe.cdefs) {
			words = append(words, "CDEF:"+cdef)
		}

		words = append(words, "XPORT:r")
		out := b.run(words...)
		var values []string

		for _, match := range regexp.MustCompile(`<v>(.*)</v>`).FindAllStringSubmatch(out, -1) {
			x, _ := strconv.ParseFloat(match[1], 64)
			values = append(values, fmt.Sprint(x))
		}

		if got := strings.Join(values, " "); got != recipe.want {
			t.Errorf("%s: got %s, want %s", name, got, recipe.want)
		}

		if want := b.peer(words)[0]; out != want {
			t.Errorf("%s: %s", name, graphDifference(out, want))
		}
	}
}

func TestCDEFTutorialPictures(t *testing.T) {
	b := newGraphBench(t)
	words := append(b.hourly("s.rrd", "a b", "10:10 10:U U:10 10:30"), strings.Fields(`-l -20 -u 50
		DEF:a=s.rrd:a:AVERAGE DEF:b=s.rrd:b:AVERAGE
		CDEF:background=b,POP,TIME,7200,%,3600,LT,INF,UNKN,IF CDEF:wipeout=a,b,+,UN,INF,UNKN,IF CDEF:wipeout2=wipeout,-1,*
		AREA:background#f0f0f0 AREA:a#0000ff:A STACK:b#00c000:B`)...)

	stacked := b.draw(words...)
	wiped := b.draw(append(words, "AREA:wipeout#ff0000:Unknown", "AREA:wipeout2#ff0000")...)
	for _, c := range []struct {
		name, got, want string
	}{
		{"the background reaches the top", stacked.across(49.9), "ffffff f0f0f0 ffffff f0f0f0"},
		{"and stops at zero", stacked.across(-5), "ffffff ffffff ffffff ffffff"},
		{"an unknown is a gap, and the stack goes on", stacked.across(5), "0000ff 0000ff 00c000 0000ff"},
		{"the second layer", stacked.across(15), "00c000 f0f0f0 ffffff 00c000"},
		{"the wipe-out covers the stack", wiped.across(5), "0000ff ff0000 ff0000 0000ff"},
		{"up to the top", wiped.across(49.9), "ffffff ff0000 ff0000 f0f0f0"},
		{"and down to the bottom", wiped.across(-19), "ffffff ff0000 ff0000 ffffff"},
		{"infinity does not scale", wiped.graphFacts["value_max"], "5.0000000000e+01"},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, c.got, c.want)
		}
	}

	// The tutorial misspells the name.
	_, err := b.try(slices.Concat([]string{"graph", "-"}, words, []string{"AREA:whipeout#ff0000"})...)
	if err == nil || !strings.Contains(err.Error(), `"wipeout"`) {
		t.Errorf("no suggestion in: %v", err)
	}
}
