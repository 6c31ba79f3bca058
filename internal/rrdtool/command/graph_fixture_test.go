package command

import (
	"bufio"
	"fmt"
	"image"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/rrd"
)

// graphEnd is two days after the clocks went back in Zurich, in a new month.
const graphEnd = 1698883200

// graphBench is a folder of databases that both programs read.
type graphBench struct {
	testing.TB
	dir string
	env *Env
}

func newGraphBench(t testing.TB) *graphBench {
	zone, err := time.LoadLocation("Europe/Zurich")
	if err != nil {
		testpeer.Missing(t, err.Error())
	}

	t.Setenv("LC_ALL", "C")

	dir := t.TempDir()
	now := func() time.Time { return time.Unix(graphEnd, 0).In(zone) }

	return &graphBench{TB: t, dir: dir, env: &Env{Store: store.NewDir(dir, rrd.Options{}), Now: now}}
}

func (b *graphBench) try(words ...string) (string, error) {
	result, err := Run(b.Context(), b.env, words)
	var out strings.Builder
	if result != nil && err == nil {
		w := bufio.NewWriter(&out)
		result.Print(w)
		err = w.Flush()
	}

	return out.String(), err
}

func (b *graphBench) run(words ...string) string {
	b.Helper()

	out, err := b.try(words...)
	if err != nil {
		b.Fatalf("%s: %v", strings.Join(words, " "), err)
	}

	return out
}

// peer runs commands through one "rrdtool -", and returns what each printed.
func (b *graphBench) peer(commands ...[]string) []string {
	b.Helper()
	var input strings.Builder
	for _, words := range commands {
		input.WriteString("'" + strings.Join(words, "' '") + "'\n")
	}

	rrdtool := exec.Command(testpeer.Need(b, "rrdtool"), "-")
	rrdtool.Dir, rrdtool.Stdin = b.dir, strings.NewReader(input.String())
	rrdtool.Env = append(os.Environ(), "TZ=Europe/Zurich", "LC_ALL=C")
	out, err := rrdtool.Output()
	answers := regexp.MustCompile(`(?m)^(OK u:|ERROR: ).*\n`).Split(string(out), -1)
	if err != nil || len(answers) != len(commands)+1 {
		b.Fatalf("rrdtool: %v in %q", err, commands[min(len(answers), len(commands))-1])
	}

	return answers[:len(commands)]
}

// fill makes a file of the sources a and b, with noise, negative values and gaps.
func (b *graphBench) fill(file string, step, days int, archives string) {
	random := rand.New(rand.NewPCG(1, uint64(step)))
	start := graphEnd - days*86400
	b.run(strings.Fields(fmt.Sprintf("create %s -b %d -s %d DS:a:GAUGE:%[4]d:U:U DS:b:GAUGE:%[4]d:U:U %s", file, start, step, 2*step, archives))...)
	words := []string{"update", file}
	gap := 0

	for at := start + step; at <= graphEnd; at += step {
		gap--
		if gap < 0 && random.IntN(150) == 0 {
			gap = random.IntN(20)
		}

		a := strconv.FormatFloat(100*math.Sin(float64(at)/13751)+30*random.Float64(), 'f', 3, 64)
		if gap >= 0 {
			a = "U"
		}

		words = append(words, fmt.Sprintf("%d:%s:%d", at, a, random.IntN(9)))
	}

	b.run(words...)
}

// hourly makes a file whose last rows, an hour each, are the given readings.
// It returns the options for exactly their time.
func (b *graphBench) hourly(file, sources, readings string) []string {
	rows := strings.Fields(readings)
	start := graphEnd - 3600*len(rows)
	create := []string{"create", file, "-b", strconv.Itoa(start), "-s", "3600", "RRA:AVERAGE:0.5:1:100"}

	for name := range strings.FieldsSeq(sources) {
		create = slices.Insert(create, len(create)-1, "DS:"+name+":GAUGE:3600:U:U")
	}

	b.run(create...)

	for i, row := range rows {
		b.run("update", file, fmt.Sprintf("%d:%s", start+3600*(i+1), row))
	}

	return []string{"-s", strconv.Itoa(start), "-e", strconv.Itoa(graphEnd)}
}

// graphFacts is what graphv printed.
type graphFacts map[string]string

func parseGraphFacts(out string) graphFacts {
	facts := graphFacts{}
	out, blob, _ := strings.Cut(out, "image = BLOB_SIZE:")
	_, facts["image"], _ = strings.Cut(blob, "\n")

	for line := range strings.Lines(out) {
		key, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " = ")
		facts[key] = strings.Trim(value, `"`)
	}

	return facts
}

func (f graphFacts) number(key string) float64 {
	x, err := strconv.ParseFloat(f[key], 64)
	if err != nil {
		return math.NaN()
	}

	return x
}

// drawing is a picture without a grid, and its geometry.
type drawing struct {
	graphFacts
	image.Image
}

func (b *graphBench) draw(words ...string) drawing {
	b.Helper()
	facts := parseGraphFacts(b.run(slices.Concat([]string{"graphv", "-", "-c", "GRID#0000", "-c", "MGRID#0000"}, words)...))

	picture, err := png.Decode(strings.NewReader(facts["image"]))
	if err != nil {
		b.Fatal(err)
	}

	return drawing{facts, picture}
}

func (d drawing) pixel(x, y int) string {
	r, g, b, _ := d.At(x, y).RGBA()
	return fmt.Sprintf("%02x%02x%02x", r>>8, g>>8, b>>8)
}

// across returns the colour at the height of a value in the middle of each hour.
func (d drawing) across(value float64) string {
	share := (value - d.number("value_min")) / (d.number("value_max") - d.number("value_min"))
	y := d.number("graph_top") + (1-share)*d.number("graph_height")
	hours := (d.number("graph_end") - d.number("graph_start")) / 3600
	var colors []string

	for hour := 0.5; hour < hours; hour++ {
		colors = append(colors, d.pixel(int(d.number("graph_left")+hour/hours*d.number("graph_width")), int(y+0.5)))
	}

	return strings.Join(colors, " ")
}
