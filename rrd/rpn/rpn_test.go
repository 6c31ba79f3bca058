package rpn

import (
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

var nan = math.NaN()

// The property tests run the same cases each time, unless -rapid.seed says otherwise.
func init() { _ = flag.Set("rapid.seed", "1") }

func TestEval(t *testing.T) {
	const digits = ",EXC,10,*,+,EXC,100,*,+,EXC,1000,*,+" // four values as one number

	for expr, want := range map[string]string{
		"x,y,+,8,*": "56", " x , 1e1 , * ,": "30", "-7,3,%": "-1", "x,0,/": "+Inf", "2,10,POW": "1024",
		"2.5,ROUND": "3", "-2.5,ROUND": "-3", "u,ROUND": "NaN", "y,x,ATAN2,RAD2DEG,ROUND": "53",
		"u,1,GT": "NaN", "INF,1,GT": "1", "u,1,2,IF": "2", "NEGINF,1,2,IF": "1", "NEGINF,ISINF": "1", "u,UN": "1",
		"u,1,MAX": "NaN", "u,1,MAXNAN": "1", "u,u,ADDNAN": "NaN", "x,u,ADDNAN": "3",
		"x,3,4,LIMIT": "3", "x,4,5,LIMIT": "NaN", "x,u,5,LIMIT": "NaN",
		"x,u,y,3,AVG": "3.5", "u,x,y,3,SMAX": "4", "u,u,2,SMIN": "NaN", "1,3,5,u,4,STDEV": "2",
		"1,2,x,INF,4,MEDIAN": "2.5", "u,u,2,MEDIAN": "NaN", "1,2,x,y,75,4,PERCENT": "3", "1,2,x,y,0,4,PERCENT": "1",
		"x,u,NEGINF,3,SORT,POP,EXC,POP": "-Inf",
		"1,2,x,y,3,1,ROLL" + digits:     "1423", "1,2,x,y,3,-1,ROLL" + digits: "1342", "1,2,x,y,4,6,ROLL" + digits: "3412",
		"1,2,x,y,x,REV" + digits: "1432", "1,x,2,COPY" + digits: "1313", "1,2,x,3,INDEX" + digits: "1231",
		"x,y,DEPTH,AVG": "3.5", "x,y,1,1,+,AVG": "3.5",
		"1,y,INDEX,+": "NaN", "1,2,u,SORT,+": "NaN", // counts from the data, out of range
		"x,TIME,+": "NaN", "PREV(x)": "NaN", "x,600,TREND": "NaN", "1,2,2,600,x,PREDICT": "NaN",
		strings.Repeat("x,", 100) + "100,AVG": "3",
	} {
		p, err := Compile(expr, []string{"x", "y", "u"})
		if err != nil {
			t.Errorf("%s: %v", expr, err)
		} else if got := fmt.Sprint(p.Eval([]float64{3, 4, nan})); got != want {
			t.Errorf("%s = %s, want %s", expr, got, want)
		}
	}
}

func TestInfAndNanAreFreeAsNames(t *testing.T) {
	p, err := Compile("inf,nan,+,Infinity,+", []string{"inf", "nan", "Infinity"})
	if err != nil {
		t.Fatal(err)
	}

	if got := p.Eval([]float64{1, 2, 4}); got != 7 {
		t.Errorf("got %v, want 7", got)
	}

	for _, token := range []string{"inf", "-inf", "-nan", "0x10", "1_0", "1e999"} {
		if _, err := Compile(token, nil); err == nil {
			t.Errorf("%s was taken for a number", token)
		}
	}
}

func TestEvalDoesNotAllocate(t *testing.T) {
	p, err := Compile("x,1,2,3,SORT,3,MEDIAN,x,0,EQ,UNKN,x,IF,/", []string{"x"})
	if err != nil {
		t.Fatal(err)
	}

	values := []float64{4}
	if n := testing.AllocsPerRun(10, func() { p.Eval(values) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestCompileErrorsPointAtTheToken(t *testing.T) {
	for expr, want := range map[string]string{
		"":                                      "empty",
		"rx,*":                                  "* needs 2 and the stack holds 1 (token 2: rx,>>*<<)",
		"rx,8":                                  "leaves 2 values",
		"rx,,+":                                 "missing between two commas",
		"rxx,8,*":                               `"rx"? (token 1: >>rxx<<,8,*)`,
		"1,2,3,4,5,6,9,AVG,1,2,3,4,5":           "(token 8: ...,4,5,6,9,>>AVG<<,1,2,3,4,...)",
		"1,rx,AVG":                              "must not depend on the data",
		"1,-1,SORT":                             "-1 is no count",
		"1,0,INDEX":                             "0 is no count",
		"1,120,1,PERCENT":                       "between 0 and 100",
		"rx,2,*,600,TREND":                      "TREND needs the name of a DEF or CDEF: write name,seconds,TREND",
		"1,5,600,rx,PREDICT":                    "needs 8",
		strings.Repeat("1,", maxTokens) + "+":   "the limit is 10000",
		"1" + strings.Repeat(",DEPTH,COPY", 30): "grows past the limit",
	} {
		if _, err := Compile(expr, []string{"rx"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", expr, err, want)
		}
	}
}

func TestRun(t *testing.T) {
	const midnight = 1704067200 - 3600 // New Year 2024, a Monday, in the zone below

	now := time.Unix(midnight, 0).In(time.FixedZone("", 3600))

	inputs := []Series{
		{midnight - 7200, 3600, []float64{1, 2, nan, 8}},
		{midnight - 10800, 5400, []float64{10, 20, 30}},
		{Values: []float64{100}},
	}

	for expr, want := range map[string]string{
		"x,k,+":                    "[101 102 NaN 108]",
		"x,y,+":                    "[11 21 22 22 NaN NaN 38]",
		"x,PREV,ADDNAN":            "[1 3 3 11]",
		"PREV(x),COUNT,*":          "[NaN 2 6 NaN]",
		"x,7200,TRENDNAN":          "[NaN 1.5 2 8]",
		"x,POP,TIME,NOW,-":         "[-3600 0 3600 7200]",
		"x,POP,LTIME,86400,%":      "[82800 0 3600 7200]",
		"x,POP,NEWYEAR,NEWDAY,+":   "[0 2 0 0]",
		"x,POP,NEWMONTH,NEWWEEK,+": "[0 1 0 0]",
	} {
		p, err := Compile(expr, []string{"x", "y", "k"})
		if err != nil {
			t.Fatal(err)
		}

		if got, err := p.Run(t.Context(), inputs, now); err != nil || fmt.Sprint(got.Values) != want {
			t.Errorf("%s = %v, %v; want %s", expr, got.Values, err, want)
		}
	}
}

func TestRunRefusesTooManyRows(t *testing.T) {
	p, _ := Compile("a,b,+", []string{"a", "b"})
	_, err := p.Run(t.Context(), []Series{{0, 1e6, make([]float64, 99)}, {0, 1e6 + 1, make([]float64, 99)}}, time.Time{})
	if err == nil || !strings.Contains(err.Error(), "the limit is") {
		t.Errorf("got %v", err)
	}
}

func TestSummaries(t *testing.T) {
	for function, want := range map[string]string{
		"MAXIMUM": "7 140", "MINIMUM": "3 120", "FIRST": "3 110", "LAST": "7 140", "AVERAGE": "5 0", "TOTAL": "150 0",
		"LSLSLOPE": "2 0", "LSLINT": "1 0", "LSLCORREL": "1 0", "STDEV": "1.633 0",
		"25,PERCENT": "NaN 0", "100,PERCENT": "7 0", "25,PERCENTNAN": "5 0",
	} {
		s, err := ParseSummary("x," + function)
		if err != nil {
			t.Fatal(err)
		}

		value, when := s.Of(Series{Start: 100, Step: 10, Values: []float64{nan, 3, 5, 7, nan}})
		if got := fmt.Sprintf("%.4g %d", value, when); got != want {
			t.Errorf("%s = %s, want %s", function, got, want)
		}

		for _, nothing := range [][]float64{nil, {nan, nan}} {
			if value, when := s.Of(Series{Start: 100, Step: 10, Values: nothing}); !math.IsNaN(value) || when != 0 {
				t.Errorf("%s of %v = %v at %d, want unknown", function, nothing, value, when)
			}
		}
	}
}

func TestInfix(t *testing.T) {
	names := []string{"x", "y", "u", "in-octets", "5min", "rate"}
	for expr, want := range map[string]string{
		"(x + y) * 8": "56", "x + y * 8": "35", "x - y - 1": "-2", "2^3^2": "512", "-x^2": "-9", "2^-1": "0.5", "x * -y": "-12",
		"1e-1*x*10": "3", "rate-1": "6", "[in-octets] + 5min": "11", "y % x": "1",
		"x < y and y ~= 4": "0", "u or x == 3": "1", "not u and 1": "1", "not x > y": "1",
		"if(x > 2, 10, 20)": "10", "default(u, 9) + default(x, 9)": "12", "avg(x, y, u)": "3.5", "max(x, y) + abs(-1)": "5",
		"limit(x, 0, 2)": "NaN", "isunknown(unknown)": "1", "-inf": "-Inf", "median(1, x, 9)": "3", "trend(x, 30 * 60)": "NaN",

		"x +":           "at the end: expected a number",
		"(x + y":        "at the end: expected )",
		"x y":           "at 'y' (column 3): expected an operator",
		"rat * 8":       `at 'rat' (column 1): there is no such name; did you mean "rate"?`,
		"x + sqr(y)":    `"sqrt"`,
		"max(x)":        "max takes 2 arguments, not 1",
		"trend(x+1, 9)": "trend takes a name",
		"x,8,*":         "at ',' (column 2)",

		strings.Repeat("(", 1000): "nested deeper",
	} {
		p, err := CompileInfix(expr, names)
		if err != nil {
			if len(want) < 6 || !strings.Contains(err.Error(), want) {
				t.Errorf("%.40s: got %v, want %s", expr, err, want)
			}
		} else if got := fmt.Sprintf("%.10g", p.Eval([]float64{3, 4, nan, 5, 6, 7})); got != want {
			t.Errorf("%s = %s, want %s", expr, got, want)
		}
	}
}

// A chain of operators without brackets must give what a sum of products gives.
func TestInfixFollowsPrecedence(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		expr := "1"
		sum := 0.0
		product := 1.0

		for range rapid.IntRange(0, 12).Draw(t, "length") {
			n := float64(rapid.IntRange(1, 9).Draw(t, "n"))
			operator := rapid.SampledFrom([]string{"+", "-", "*", "/"}).Draw(t, "operator")
			expr += fmt.Sprint(operator, n)

			switch operator {
			case "*":
				product *= n
			case "/":
				product /= n
			case "+":
				sum = sum + product
				product = n
			default:
				sum = sum + product
				product = -n
			}
		}

		if p, err := CompileInfix(expr, nil); err != nil || math.Abs(p.Eval(nil)-sum-product) > 1e-9*(1+math.Abs(sum)+math.Abs(product)) {
			t.Fatalf("%s is not %v (%v)", expr, sum+product, err)
		}
	})
}

// Whatever compiles must run without a panic: the compiler vouches for the stack.
func FuzzCompile(f *testing.F) {
	for _, seed := range []string{"x,y,2,COPY,4,x,ROLL,y,INDEX,5,MEDIAN", "x,-2,y,95,x,PREDICTPERC", "x,y,TREND", "if(x, -prev(y), trend(x, 9))^2", "x,95,PERCENT"} {
		f.Add(seed, 2.0)
	}

	f.Fuzz(func(t *testing.T, expr string, x float64) {
		inputs := []Series{{0, 2, []float64{x, 1, nan, -x}}, {-3, 3, []float64{2, x, 0}}}
		for _, compile := range []func(string, []string) (*Program, error){Compile, CompileInfix} {
			if p, err := compile(expr, []string{"x", "y"}); err == nil {
				p.Eval([]float64{x, 1})
				if out, err := p.Run(t.Context(), inputs, time.Time{}); err == nil && out.Step < 1 {
					t.Errorf("step %d", out.Step)
				}
			}
		}

		if s, err := ParseSummary(expr); err == nil {
			s.Of(inputs[0])
		}
	})
}
