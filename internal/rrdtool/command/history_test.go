package command

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// history is a random schema with simulated samples.
type history struct {
	*rand.Rand
	step, start, end int
	period           int // of Holt-Winters, or 0
	definitions      []string
	functions        []string
	feeds            []func(elapsed float64) string
	samples          []string
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func newHistory(seed uint64) *history {
	h := &history{Rand: rand.New(rand.NewPCG(seed, 3))}
	h.step, h.start = pick(h.Rand, 1, 5, 10, 60, 300), 1_000_000_000+h.IntN(100_000)

	if h.IntN(3) == 0 {
		h.period = pick(h.Rand, 3, 7, 12, 40, 45)
	}

	for i := range 1 + h.IntN(3) {
		h.addSource(i)
	}

	if h.IntN(5) == 0 {
		h.definitions = append(h.definitions, "DS:sum:COMPUTE:"+pick(h.Rand, "s0,-3,*,7,+", "s0,UN,0,s0,IF", "s0,10,MIN", "s0,DUP,ADDNAN,ABS,SQRT"))
	}

	plain := 1 + h.IntN(4)
	for range plain {
		cf := pick(h.Rand, "AVERAGE", "MIN", "MAX", "LAST")
		h.functions = append(h.functions, cf)
		h.definitions = append(h.definitions,
			fmt.Sprintf("RRA:%s:%v:%d:%d", cf, pick(h.Rand, 0, 0.25, 0.5, 0.9), pick(h.Rand, 1, 1, 2, 3, 6, 24), 1+h.IntN(40)))
	}

	if h.period > 0 {
		h.addForecast(plain)
	}

	h.addSamples()

	return h
}

func (h *history) create(name string) string {
	return fmt.Sprintf("create %s -b %d -s %d %s", name, h.start, h.step, strings.Join(h.definitions, " "))
}

func (h *history) addSource(index int) {
	kind := pick(h.Rand, "GAUGE", "GAUGE", "COUNTER", "COUNTER", "DERIVE", "ABSOLUTE", "DCOUNTER", "DDERIVE")
	heartbeat := max(1, int(float64(h.step)*pick(h.Rand, 0.6, 1.5, 2, 2, 4, 50)))
	h.definitions = append(h.definitions,
		fmt.Sprintf("DS:s%d:%s:%d:%s:%s", index, kind, heartbeat, pick(h.Rand, "U", "U", "0", "-20.3"), pick(h.Rand, "U", "U", "150.7", "1e6")))

	h.feeds = append(h.feeds, h.feed(kind))
}

// feed returns readings around a rate of 100, with wraps and resets.
func (h *history) feed(kind string) func(float64) string {
	counter := pick[uint64](h.Rand, 0, 1<<32-5000, 1<<62, 1<<64-5000)
	mask := uint64(1<<64 - 1)
	if counter < 1<<32 {
		mask = 1<<32 - 1
	}

	level := pick(h.Rand, -3000.0, 10, 1e6)
	sign := pick(h.Rand, 1.0, 1, -1)
	age := 0.0

	return func(elapsed float64) string {
		age += elapsed
		rate := 100 + 40*math.Sin(2*math.Pi*age/float64(h.step*max(h.period, 10))) + 10*h.NormFloat64()
		if h.IntN(40) == 0 {
			rate *= pick(h.Rand, 0, 3.0, -1)
		}

		level += sign * rate * elapsed
		switch kind {
		case "COUNTER":
			counter = (counter + uint64(math.Abs(rate)*elapsed)) & mask
			return fmt.Sprint(counter)
		case "DERIVE":
			return fmt.Sprint(int64(level))
		case "DCOUNTER", "DDERIVE":
			return fmt.Sprint(math.Round(level*8) / 8)
		case "ABSOLUTE":
			return fmt.Sprint(math.Round(rate * elapsed))
		}

		return fmt.Sprintf("%.3f", rate)
	}
}

func (h *history) addForecast(before int) {
	model := pick(h.Rand, "HWPREDICT", "MHWPREDICT")
	h.functions = append(h.functions, model, "SEASONAL", "DEVSEASONAL", "DEVPREDICT", "FAILURES")
	first := fmt.Sprintf("RRA:%s:%d:%v:%v:%d", model, h.period+h.IntN(50), pick(h.Rand, 0.1, 0.5), pick(h.Rand, 0.0035, 0.1), h.period)
	if h.IntN(2) == 0 {
		h.definitions = append(h.definitions, first)
		return
	}

	place := []int{0, 1, 2, 3, 4}
	if h.IntN(3) == 0 {
		place = h.Perm(5)
	}

	link := func(i int) int { return before + place[i] + 1 }
	smoothing := func() string { return pick(h.Rand, "", "", ":smoothing-window=0.3", ":smoothing-window=0") }
	window := 1 + h.IntN(28)
	archives := make([]string, 5)
	archives[place[0]] = fmt.Sprintf("%s:%d", first, link(1))
	archives[place[1]] = fmt.Sprintf("RRA:SEASONAL:%d:0.2:%d%s", h.period, link(0), smoothing())
	archives[place[2]] = fmt.Sprintf("RRA:DEVSEASONAL:%d:0.3:%d%s", h.period, link(0), smoothing())
	archives[place[3]] = fmt.Sprintf("RRA:DEVPREDICT:%d:%d", 1+h.IntN(60), link(2))
	archives[place[4]] = fmt.Sprintf("RRA:FAILURES:%d:%d:%d:%d", 1+h.IntN(60), 1+h.IntN(min(window, 4)), window, link(2))
	h.definitions = append(h.definitions, archives...)
}

// addSamples covers more than six seasons, if there are seasons.
func (h *history) addSamples() {
	jitter := pick(h.Rand, 0, 0.1, 0.9)
	fractions := h.IntN(4) == 0
	trouble := pick(h.Rand, 8, 30, 1000)
	now := float64(h.start)

	for count := 20 + h.IntN(60) + 7*h.period; count > 0; count-- {
		elapsed := float64(h.step) * (1 + jitter*(2*h.Float64()-1))
		if h.IntN(trouble) == 0 {
			elapsed *= pick(h.Rand, 0.2, 0.3, 2, 2, 3, 7, 130)
		}

		if fractions {
			elapsed = max(0.1, math.Round(elapsed*1000)/1000)
		} else {
			elapsed = max(1, math.Round(elapsed))
		}

		now += elapsed
		sample := strings.TrimSuffix(fmt.Sprintf("%.3f", now), ".000")
		for _, feed := range h.feeds {
			value := feed(elapsed)
			if h.IntN(trouble) == 0 {
				value = "U"
			}

			sample += ":" + value
		}

		h.samples = append(h.samples, sample)
	}

	h.end = int(now)
}

func (h *history) fetch(name string) string {
	from := h.start - 5*h.step + h.IntN(h.end-h.start+5*h.step)
	return fmt.Sprintf("fetch %s %s -s %d -e %d -r %d %s", name, pick(h.Rand, h.functions...),
		from, from+h.IntN(100*h.step), h.step*pick(h.Rand, 1, 2, 5, 24), pick(h.Rand, "", "", "-a"))
}
