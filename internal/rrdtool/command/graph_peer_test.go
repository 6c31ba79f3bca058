package command

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var graphPrograms = flag.Int("graph-programs", 150, "how many random graph programs to compare with rrdtool")

// graphProgram grows a random command. It keeps away from what RRDtool 1.7.2
// gets wrong: ROLL, sorting infinities, ranks of nothing, and rows outside a series.
type graphProgram struct {
	*rand.Rand
	from, to, rows int
	words          []string
	series         []string
	values         []string
	partial        map[string]bool   // series that do not cover the whole time
	extras         map[string]string // of the DEFs, by file and function
	reads          []string          // by the expression being built
}

func (p *graphProgram) pick(choices ...string) string { return choices[p.IntN(len(choices))] }
func (p *graphProgram) among(choices string) string   { return p.pick(strings.Fields(choices)...) }

func (p *graphProgram) add(format string, args ...any) {
	p.words = append(p.words, fmt.Sprintf(format, args...))
}

func (p *graphProgram) name() string { return fmt.Sprintf("v%d", len(p.words)) }

func (p *graphProgram) def() {
	name := p.name()
	file := p.among("fine.rrd coarse.rrd")
	cf := p.among("AVERAGE AVERAGE MIN MAX LAST")
	extra := ""

	if p.IntN(6) == 0 {
		file = "forecast.rrd"
		cf = p.among("HWPREDICT DEVPREDICT FAILURES SEASONAL DEVSEASONAL")
	}

	if p.IntN(3) == 0 {
		extra += ":step=" + p.among("60 300 450 900 3600 7200")
	}
	if p.IntN(4) == 0 {
		extra += ":reduce=" + p.among("AVERAGE MIN MAX LAST")
	}

	switch p.IntN(8) {
	case 0:
		extra += fmt.Sprintf(":start=%d", p.from-p.IntN(50000))
	case 1:
		extra += fmt.Sprintf(":start=end-%ds:end=%d", p.to-p.from+9000, p.to+p.IntN(9000))
	}

	if earlier, ok := p.extras[file+cf]; ok { // RRDtool may give a DEF the step or reduce of an earlier one
		extra = earlier
	}

	p.extras[file+cf] = extra
	p.add("DEF:%s=%s:%s:%s%s", name, file, p.among("a a b"), cf, extra)
	p.series = append(p.series, name)
}

func (p *graphProgram) variable() string {
	name := p.pick(p.series...)
	p.reads = append(p.reads, name)
	return name
}

func (p *graphProgram) leaf() string {
	switch n := p.IntN(12); {
	case n < 6:
		return p.variable()
	case n == 6:
		// In the first row of a coarser series, RRDtool reads what lies before it in memory.
		return fmt.Sprintf("TIME,%d,GT,PREV(%s),0,IF", p.from+max((p.to-p.from)/p.rows, 7200)+9000+5000, p.variable())
	case n == 7 && len(p.values) > 0:
		return p.pick(p.values...)
	case n == 8:
		return p.among("UNKN INF NEGINF PREV COUNT STEPWIDTH TIME,7200,% LTIME,86400,% NEWDAY NEWWEEK NEWMONTH NEWYEAR")
	}

	return p.among("0 1 2 -3 0.5 8 50 -20.25 1e2")
}

func (p *graphProgram) list(n, depth int, each string) string {
	parts := make([]string, n)
	for i := range parts {
		parts[i] = p.expression(depth-1) + each
	}

	return strings.Join(parts, ",")
}

func (p *graphProgram) expression(depth int) string {
	const bounded = ",-1e4,1e4,LIMIT"

	n := 2 + p.IntN(3)
	switch choice := p.IntN(12); {
	case depth == 0 || choice == 0:
		return p.leaf()
	case choice < 5:
		return p.list(2, depth, "") + "," + p.among("+ - * / ADDNAN LT LE GT GE EQ NE MIN MAX MINNAN MAXNAN EXC,- POP")
	case choice == 5:
		return p.list(1, depth, "") + "," + p.among("UN ISINF FLOOR CEIL ABS SQRT DUP,* 7,%")
	case choice == 6: // maths libraries differ in the last bit, so the result is rounded
		function := p.among("SIN COS LOG ATAN 1000,/,EXP DEG2RAD RAD2DEG 3,ATAN2 0.3,POW")
		return p.list(1, depth, bounded) + "," + function + ",1024,*,0.37,+,FLOOR,1024,/"
	case choice == 7:
		return p.list(3, depth, "") + "," + p.among("IF IF LIMIT")
	case choice == 8:
		return fmt.Sprintf("%s,%d,%s", p.list(n, depth, ""), n, p.among("AVG SMIN SMAX"))
	case choice == 9:
		return fmt.Sprintf("%s,5,%s", p.list(n, depth, bounded), p.pick(
			fmt.Sprintf("%d,MEDIAN", n+1), fmt.Sprintf("%d,STDEV,1024,*,0.37,+,FLOOR", n+1), fmt.Sprintf("%d,%d,PERCENT", 30+p.IntN(71), n+1)))
	case choice == 10:
		return fmt.Sprintf("%s,%d,%s%s", p.list(n, depth, bounded), n, p.among("SORT REV"), strings.Repeat(","+p.among("POP EXC,POP -"), n-1))
	}

	return p.list(2, depth, "") + "," + p.among("2,COPY,+,-,* 2,INDEX,+,- 1,INDEX,*,+ DEPTH,+,-")
}

func (p *graphProgram) cdef() {
	p.reads = nil
	name := p.name()
	expr := ""

	switch seconds := 100 + p.IntN(9000); p.IntN(8) {
	case 0:
		expr = fmt.Sprintf("%s,%d,%s", p.variable(), seconds, p.among("TREND TRENDNAN"))
	case 1:
		p.add("CDEF:%s=%s,-1e4,1e4,LIMIT,COUNT,SIN,+", name, p.variable()) // never constant, where SIGMA is all rounding
		operator := p.pick(name+",PREDICT", name+",PREDICTSIGMA", p.among("90 -90 35")+","+name+",PREDICTPERC")
		expr = fmt.Sprintf("%d,3600,2,%d,%s,1024,*,0.37,+,FLOOR", 1+p.IntN(20000), seconds, operator)
		name = p.name()
	default:
		expr = p.variable() + ",POP," + p.expression(3) + ",0,POP"
	}

	p.add("CDEF:%s=%s", name, expr)
	p.partial[name] = slices.ContainsFunc(p.reads, func(read string) bool { return p.partial[read] })
	p.series = append(p.series, name)
}

func (p *graphProgram) vdef() {
	input := p.pick(p.series...)

	function := p.among("MAXIMUM MINIMUM AVERAGE STDEV FIRST LAST TOTAL LSLSLOPE LSLINT LSLCORREL PERCENT PERCENTNAN")
	if strings.HasPrefix(function, "PERCENT") {
		bounded := p.name()
		p.add("CDEF:%s=COUNT,1,EQ,1,%s,-1e9,1e9,LIMIT,IF", bounded, input)
		input = bounded
		function = p.among("0 5 50 95 99.5 100") + "," + function
	}

	name := p.name()
	p.add("VDEF:%s=%s,%s", name, input, function)
	p.add("PRINT:%s:%%.9le", name)
	p.add("PRINT:%s:%%F %%T:strftime", name)
	p.values = append(p.values, name)
}

func randomGraphProgram(seed int) (xport, graph []string) {
	p := graphProgram{Rand: rand.New(rand.NewPCG(4, uint64(seed))), partial: map[string]bool{}, extras: map[string]string{}}
	p.to = graphEnd + 3000 - p.IntN(4*86400)
	p.from = p.to - 30000 - p.IntN(1+p.IntN(6*86400))
	p.rows = []int{10, 37, 100, 400, 400, 1000}[p.IntN(6)]

	if p.IntN(2) == 0 {
		p.from = p.from / 3600 * 3600
		p.to = p.to / 3600 * 3600
	}

	for range 1 + p.IntN(3) {
		p.def()
	}

	for range 2 + p.IntN(5) {
		switch n := p.IntN(10); {
		case n < 6:
			p.cdef()
		case n < 9:
			p.vdef()
		default:
			name := p.pick(p.series...)
			p.add("SHIFT:%s:%d", name, p.IntN(10000)-5000)
			p.partial[name] = true
		}
	}

	var columns []string
	for _, name := range p.series {
		p.add("PRINT:%s:%s:%%.9le", name, p.among("AVERAGE MIN MAX LAST"))
		if !p.partial[name] {
			columns = append(columns, "XPORT:"+name+":"+name)
		}
	}

	common := []string{"-s", strconv.Itoa(p.from), "-e", strconv.Itoa(p.to), "--step", p.among("1 1 1 300 1000 3600")}
	rows := strconv.Itoa(p.rows)
	graph = slices.Concat([]string{"graph", "unused.png", "-w", rows}, common, p.words)
	if len(columns) == 0 {
		return graph, graph
	}

	definitions := slices.DeleteFunc(p.words, func(word string) bool { return strings.HasPrefix(word, "PRINT") })
	return slices.Concat([]string{"xport", "-m", rows, p.among("--json --showtime --enumds")}, common, definitions, columns), graph
}

var exponential = regexp.MustCompile(`-?\d\.\d+e[-+]\d+`)

// graphDifference compares text exactly, and numbers to eight digits.
func graphDifference(got, want string) string {
	gotLines := strings.Split(got, "\n")
	wantLines := strings.Split(want, "\n")
	if len(gotLines) != len(wantLines) {
		return fmt.Sprintf("%d lines, but rrdtool has %d", len(gotLines), len(wantLines))
	}

	for i, line := range gotLines {
		if line == wantLines[i] {
			continue
		}

		same := exponential.ReplaceAllString(line, "#") == exponential.ReplaceAllString(wantLines[i], "#")
		wanted := exponential.FindAllString(wantLines[i], -1)
		for j, text := range exponential.FindAllString(line, -1) {
			if same {
				a, _ := strconv.ParseFloat(text, 64)
				b, _ := strconv.ParseFloat(wanted[j], 64)
				same = math.Abs(a-b) <= 1e-8*(1+math.Abs(b))
			}
		}

		if !same {
			return fmt.Sprintf("line %d:\n    ours %s\n rrdtool %s", i+1, line, wantLines[i])
		}
	}

	return ""
}

// unsignedNaN matches an unknown that RRDtool prints without its usual sign,
// which depends on the arithmetic that made it.
var unsignedNaN = regexp.MustCompile(`(?m)^nan$`)

func TestRandomGraphProgramsAgreeWithRRDtool(t *testing.T) {
	b := newGraphBench(t)
	const plain = "RRA:AVERAGE:0.5:1:3000 RRA:AVERAGE:0.5:5:2000 RRA:AVERAGE:0.5:30:900 RRA:MAX:0.5:6:2000 RRA:MIN:0.5:12:900 RRA:LAST:0.5:4:900"

	b.fill("fine.rrd", 60, 9, plain)
	b.fill("coarse.rrd", 300, 12, plain)
	b.fill("forecast.rrd", 600, 12, "RRA:AVERAGE:0.5:1:2000 RRA:HWPREDICT:1500:0.1:0.0035:144")
	var commands [][]string

	for seed := range *graphPrograms {
		xport, graph := randomGraphProgram(seed)
		commands = append(commands, xport, graph)
	}

	failures := 0
	for i, want := range b.peer(commands...) {
		if difference := graphDifference(b.run(commands[i]...), unsignedNaN.ReplaceAllString(want, "-nan")); difference != "" {
			t.Errorf("seed %d: %s\n%s", i/2, strings.Join(commands[i], " "), difference)

			failures++
			if failures == 8 {
				return
			}
		}
	}
}
