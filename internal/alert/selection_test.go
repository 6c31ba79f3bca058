package alert

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

const (
	firstFires    = "Full: core1 Te0/1 sends 9.6 Gbit/s, 96% of its speed"
	firstRecovers = "Full recovered: core1 Te0/1 sends 1 Gbit/s, 10% of its speed, after "
)

var (
	busy  = [2]float64{0.05, 0.96}
	quiet = [2]float64{0.05, 0.1}
)

// startedFleet has one device, and an alert that has looked twice.
func startedFleet(t *testing.T) (*fleet, *Alert) {
	f := newFleet(t)
	f.add("core1", "", 5)

	a := f.portIsFull()
	f.step(a)
	f.step(a)

	return f, a
}

func TestSelectionFollowsItsSeries(t *testing.T) {
	f, a := startedFleet(t)

	f.edit("core1", func(m *catalog.Monitor) { m.Files[1].Alias = "Transit\r\nBcc: x" })
	f.load["core1/2.rrd"] = [2]float64{0.96, 0}
	f.step(a, "Full: core1 Te0/2 (Transit Bcc: x) receives 9.6 Gbit/s, 96% of its speed")
	f.step(a)

	f.add("sw1", "", 4)
	for i := range 4 {
		f.load[fmt.Sprintf("sw1/%d.rrd", i+1)] = busy
	}

	f.step(a)
	f.step(a, "Full: 4 firing: sw1 Te0/1, sw1 Te0/2, sw1 Te0/3 and 1 more")

	f.edit("sw1", func(m *catalog.Monitor) { m.Files[0].Gone = true })
	f.step(a, "Full recovered: sw1 Te0/1 is no longer watched")

	// The same traffic fills a slower port.
	f.load["core1/1.rrd"] = quiet
	f.step(a)
	f.edit("core1", func(m *catalog.Monitor) { m.Files[0].Speed = 1e9 })
	f.step(a, "Full: core1 Te0/1 sends 1 Gbit/s, 100% of its speed")
}

func TestLimitsInUnits(t *testing.T) {
	f, _ := startedFleet(t)
	entry, err := f.live.Lookup(t.Context(), "core1/1.rrd")
	f.must(err)

	for text, want := range map[string]float64{"90%": 1125e6, "900 Mbit/s": 112.5e6, "8kbps": 1000, "17": 17} {
		if got, err := f.amount(text).stored(entry, 0); got != want || err != nil {
			t.Errorf("%s is %v, %v; want %v", text, got, err, want)
		}
	}

	a := f.alert("Hot", `{kind="port"}`, Condition{Above: f.amount("30 °C")})
	f.must(f.look(a))
	f.now = f.now.Add(16 * time.Minute)

	if err := f.look(a); err == nil || !strings.Contains(err.Error(), `is "bit/s", and not "°C"`) {
		t.Errorf("got %v", err)
	}
}

func TestQuietPortsAreNotRead(t *testing.T) {
	f, a := startedFleet(t)
	stale := f.alert("Stale", `{kind="port"}`, Condition{Rule: Rule{Stale: 20 * time.Minute}})

	for round := range 12 {
		if round == 2 {
			f.reads = 0
		}

		f.step(a)
		f.must(f.look(stale))
	}

	if f.reads != 0 {
		t.Errorf("%d files were read", f.reads)
	}
}

// An alert that hears the samples, one that reads every file, and one that is
// restarted all the time must tell the same.
func TestScreenAndRestartsChangeNothing(t *testing.T) {
	for seed := range uint64(6) {
		run := func(f *fleet, restarts bool) []string {
			random := rand.New(rand.NewPCG(seed, 1))
			f.now = f.now.Add(time.Duration(random.IntN(300)) * time.Second)
			f.add("core1", "", 3)

			a := f.alert("Odd", `{kind="port"}`, Condition{
				Rule:       Rule{Duration: time.Duration(seed%3) * fleetStep},
				Above:      f.amount("80%"),
				Below:      f.amount("500 Mbit/s"),
				Hysteresis: f.amount("10%"),
			})

			for range 60 {
				for _, file := range f.monitors["core1"].Files {
					if _, set := f.load[file.Path]; !set || random.IntN(3) == 0 {
						f.load[file.Path] = [2]float64{random.Float64(), random.Float64()}
					}
				}

				f.pollAll()

				if random.IntN(4) > 0 {
					f.must(f.look(a))
				}
				if random.IntN(3) == 0 && restarts {
					a.Close()
				}
			}

			return a.Channels[0].(*inbox).messages
		}

		want := run(fleetOn(t, store.NewDir(t.TempDir(), rrd.Options{})), false)
		if len(want) < 5 {
			t.Fatalf("seed %d: only %q", seed, want)
		}

		for _, restarts := range []bool{false, true} {
			if got := run(newFleet(t), restarts); !slices.Equal(got, want) {
				t.Errorf("seed %d, restarts %v:\n%s\nwant\n%s", seed, restarts, strings.Join(got, "\n"), strings.Join(want, "\n"))
			}
		}
	}
}

func TestDeadRouterIsOneMessage(t *testing.T) {
	for seed := range uint64(16) {
		random := rand.New(rand.NewPCG(seed, 2))
		f := fleetOn(t, store.NewDir(t.TempDir(), rrd.Options{}))
		names := []string{"core1", "sw1", "sw2", "ap1"}
		places := map[string]int{} // in the interval, in minutes

		for i, parent := range []string{"", "core1", "core1", "sw1"} {
			f.add(names[i], parent, 2)
			places[names[i]] = random.IntN(5)
		}

		told := &inbox{}
		alerts := []*Alert{
			f.alert("Down", `{}`, Condition{Down: true}),
			f.alert("Stale", `{kind="port"}`, Condition{Rule: Rule{Stale: 6 * time.Minute}}),
		}

		dies := 15 + random.IntN(5)
		returns := dies + 5 + random.IntN(25)
		staysDead := seed%4 == 0 // sw2 does

		for minute := range 80 {
			f.now = f.now.Add(time.Minute)

			for _, name := range names {
				dead := minute >= dies && (minute < returns || (staysDead && name == "sw2"))
				if minute%5 == places[name] {
					f.poll(name, !dead)
				}
			}

			for _, a := range alerts {
				a.Channels = []Channel{told}
				f.must(f.look(a))

				if random.IntN(10) == 0 {
					a.Close()
				}
			}
		}

		want := []string{"Down: core1 does not answer", "Down recovered: core1 answers again"}
		if staysDead {
			want = append(want, "Down: sw2 does not answer")
		}

		if !slices.EqualFunc(told.messages, want, strings.HasPrefix) {
			t.Errorf("seed %d: told %q", seed, told.messages)
		}
	}
}

// The router's own poll is slow to fail, and its ports and its child show it first.
func TestTroubleWaitsForALatePoll(t *testing.T) {
	f, _ := startedFleet(t)
	f.add("sw1", "core1", 1)

	down := f.alert("Down", `{kind="reachability"}`, Condition{Down: true})
	stale := f.alert("Stale", `{kind="port"}`, Condition{Rule: Rule{Stale: 2 * time.Minute}})
	stale.Channels = down.Channels
	f.step(stale)

	for round := range 3 {
		f.now = f.now.Add(fleetStep)
		f.poll("sw1", false)

		if round == 2 {
			f.poll("core1", false)
		}

		f.must(f.look(down))
		f.must(f.look(stale))
	}

	down.Channels[0].(*inbox).expect(t, "Down: core1 does not answer")
}

func TestCircleOfParentsStillTells(t *testing.T) {
	f := newFleet(t)
	f.add("a", "b", 1)
	f.add("b", "a", 1)
	f.poll("a", false)
	f.poll("b", false)

	a := f.alert("Down", `{kind="reachability"}`, Condition{Down: true})
	f.must(f.look(a))
	a.Channels[0].(*inbox).expect(t, "Down: a does not answer")

	active, err := Active(f.saved)
	if err != nil || len(active) != 2 || active[0].Silenced != "" || active[1].Silenced != "a is down" {
		t.Errorf("got %+v, %v", active, err)
	}
}

func TestLinkDownForADuration(t *testing.T) {
	f, _ := startedFleet(t)
	a := f.alert("Link", `{kind="port"}`, Condition{Down: true, Rule: Rule{Duration: fleetStep}})

	f.edit("core1", func(m *catalog.Monitor) { m.Files[2].Up = false })
	f.step(a)
	f.step(a, "Link: core1 Te0/3 is down")

	f.edit("core1", func(m *catalog.Monitor) { m.Files[2].Up = true })
	f.step(a, "Link recovered: core1 Te0/3 is up again after 10m")
}

func TestFailedChannelIsRetriedAlone(t *testing.T) {
	for _, file := range []string{"", "core1/1.rrd"} {
		f, a := startedFleet(t)
		failing := &inbox{broken: true}
		working := &inbox{}
		a.Channels = []Channel{failing, working}

		if file != "" {
			a = &Alert{File: file, Channels: a.Channels}
			a.Condition = Condition{Rule: Rule{Name: "One", Source: "tx"}, Above: Number(1e9)}
		}

		for _, load := range [][2]float64{busy, busy, quiet, busy, quiet, busy} {
			f.load["core1/1.rrd"] = load
			f.pollAll()
			a.Close()

			if err := f.look(a); err == nil || !strings.Contains(err.Error(), "notify[1]: the server is down") {
				t.Fatalf("got %v", err)
			}
		}

		if len(failing.refreshed()) != 0 || len(working.refreshed()) != 1 {
			t.Errorf("reminded of %v and %v", failing.refreshed(), working.refreshed())
		}

		failing.broken = false
		f.must(f.look(a))
		f.must(f.look(a))

		if len(working.messages) != 5 {
			t.Fatalf("the working channel was told %q", working.messages)
		}

		failing.expect(t, working.messages[4])
	}
}

func TestSilences(t *testing.T) {
	f, a := startedFleet(t)

	f.load["core1/1.rrd"] = busy
	f.step(a, firstFires)

	silence := &Silence{Where: `{device="core1"}`, Length: 3 * fleetStep, Reason: "Fibre work"}
	other := &Silence{Alert: "Another", Length: time.Hour}

	for _, s := range []*Silence{silence, other} {
		f.must(s.Prepare(f.now))
		f.must(SaveSilence(f.saved, s))
	}

	f.load = map[string][2]float64{"core1/1.rrd": quiet, "core1/2.rrd": busy, "core1/3.rrd": busy}
	f.step(a, firstRecovers+"10m")

	if active, _ := Active(f.saved); len(active) != 2 || active[0].Silenced != "Fibre work" {
		t.Errorf("active: %+v", active)
	}
	if firing, _ := Firing(f.saved); len(firing) != 0 {
		t.Errorf("firing: %+v", firing)
	}

	f.load["core1/2.rrd"] = quiet
	f.step(a)
	f.step(a, "Full: core1 Te0/3 sends 9.6 Gbit/s, 96% of its speed")

	events, err := History(f.saved, "core1/2.rrd")
	if err != nil || len(events) != 2 || events[0].Firing || events[1].Silenced != "Fibre work" || events[1].Name != "Full" {
		t.Errorf("history: %+v, %v", events, err)
	}

	f.must(PruneHistory(f.saved, f.now.Add(maxHistoryAge+time.Hour)))

	if events, _ := History(f.saved, ""); len(events) != 0 {
		t.Errorf("history after pruning: %+v", events)
	}
}

func TestRecurringSilence(t *testing.T) {
	midnight := time.Date(2026, 3, 10, 0, 0, 0, 0, time.FixedZone("somewhere", 3600))
	s := &Silence{Alert: "a", Cron: "0 23 * * *", Length: 2 * time.Hour, To: midnight.Add(48 * time.Hour)}

	if err := s.Prepare(midnight); err != nil {
		t.Fatal(err)
	}

	for hour := range 80 {
		want := slices.Contains([]int{0, 23, 24, 47}, hour)
		if got := s.Holds(midnight.Add(time.Duration(hour) * time.Hour)); got != want {
			t.Errorf("at hour %d it holds: %v", hour, got)
		}
	}
}

func TestTidySilences(t *testing.T) {
	f := fleetOn(t, nil)

	for _, s := range []*Silence{
		{Alert: "by command", Length: time.Hour, Unshared: true},
		{Alert: "removed", Length: time.Hour, Removed: true},
		{Alert: "over", To: f.now},
		{Alert: "orphan", Cron: "@daily", Length: time.Hour, Script: "gone.lua"},
		{Alert: "by script", Cron: "@daily", Length: time.Hour, Script: "here.lua"},
	} {
		f.must(s.Prepare(f.now))
		f.must(SaveSilence(f.saved, s))
	}

	f.must(TidySilences(f.saved, func(script string) bool { return script != "here.lua" }, f.now))

	keys, _ := f.saved.Keys(SilencePrefix)
	left, err := Silences(f.saved, f.now)

	if err != nil || len(keys) != 2 || left[0].Alert != "by command" || left[0].Unshared || left[1].Alert != "by script" {
		t.Errorf("left %q: %+v, %v", keys, left, err)
	}
}

// The first release took a pattern for a missing file, and a stale alert then fired.
func TestFalseAlarmOfAPatternRecovers(t *testing.T) {
	f, _ := startedFleet(t)
	f.must(f.saved.Set(StateKey("Gaps"), State{Firing: true, File: "core1/*.rrd", Since: 1, Message: "no data"}))

	a := f.alert("Gaps", `{}`, Condition{Rule: Rule{Stale: 10 * time.Minute}})
	a.File = "core1/*.rrd"
	f.step(a, "Gaps recovered: core1/*.rrd is no longer watched")

	for range 5 {
		f.step(a)
	}
}

func TestSelectionNarrowedToOneFileRecovers(t *testing.T) {
	f, a := startedFleet(t)
	f.load["core1/1.rrd"] = busy
	f.step(a, firstFires)

	a = &Alert{File: "core1/2.rrd", Channels: a.Channels}
	a.Condition = Condition{Rule: Rule{Name: "Full", Source: "tx"}, Above: Number(1e9)}
	f.step(a, "Full recovered: core1 Te0/1 is no longer watched")
	f.step(a)
}

func FuzzParseAmount(f *testing.F) {
	for _, text := range []string{"90%", "900 Mbit/s", "-1e3 °C", "1,000", ""} {
		f.Add(text)
	}

	f.Fuzz(func(t *testing.T, text string) {
		if amount, err := ParseAmount(text); err == nil && finite(amount.number) == nil {
			t.Errorf("%q gives %v", text, amount)
		}
	})
}
