package monitor

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func everyPort(_ context.Context, ports []Port) ([]bool, error) {
	return slices.Repeat([]bool{true}, len(ports)), nil
}

func TestHistoryFollowsARenumberedPort(t *testing.T) {
	cases := map[string]func(a, b *agent.Port){
		"by name":        func(a, b *agent.Port) {},
		"by description": func(a, b *agent.Port) { a.Name, b.Name = "x", "x" },
		"without ifName": func(a, b *agent.Port) { a.Name, b.Name = "", "" },
		"by address":     func(a, b *agent.Port) { b.Name, b.Descr, a.MAC, b.MAC = "a", "a", "\x02aaaaa", "\x02bbbbb" },
		"by alias":       func(a, b *agent.Port) { b.Name, b.Descr, a.Alias, b.Alias = "a", "a", "left", "right" },
	}

	for name, disguise := range cases {
		t.Run(name, func(t *testing.T) {
			withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
				a := port(1, "a", 0, 1000)
				b := port(2, "b", 5000, 2000)
				disguise(&a, &b)
				r := newRig(t, a, b)
				r.poll()
				fileA := r.fileOf(1)
				fileB := r.fileOf(2)
				r.poll(func() { r.Renumber(func(i int) int { return 3 - i }) }, restart(r))
				r.polls(2)
				r.want(fileA, "rx", "1000 U 1000")
				r.want(fileB, "rx", "2000 U 2000")
			})
		})
	}
}

func TestTwinsThatMoveGetNewFilesAndNotEachOthers(t *testing.T) {
	r := newRig(t, port(5, "twin", 0, 1000), port(6, "twin", 0, 2000))
	r.poll(r.restart)
	first := r.fileOf(5)
	second := r.fileOf(6)
	r.poll(func() { r.Renumber(func(i int) int { return i + 1 }) })
	r.poll(r.restart)
	r.polls(2)
	r.want(first, "rx", "1000 U U U")
	r.want(second, "rx", "2000 U U U")
	r.want(r.fileOf(6), "rx", "U U 1000 1000")
	r.want(r.fileOf(7), "rx", "U U 2000 2000")
}

func TestAPortKeepsItsFileWhenItsSurroundingsChange(t *testing.T) {
	for name, change := range map[string]func(*rig){
		"a twin arrives":   func(r *rig) { r.Add(port(9, "a", 0, 7)) },
		"a near name":      func(r *rig) { r.Add(port(9, "A", 0, 7)) },
		"reworded ifDescr": func(r *rig) { r.Edit(1, func(p *agent.Port) { p.Descr = "Intel 82574L" }) },
		"reworded ifName":  func(r *rig) { r.Edit(1, func(p *agent.Port) { p.Name = "port-a" }) },
	} {
		t.Run(name, func(t *testing.T) {
			withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
				r := newRig(t, port(1, "a", 0, 1000))
				r.poll(func() { change(r) }, restart(r))
				r.polls(2)
				r.wantRx("a", "1000 1000")
			})
		})
	}
}

func TestASharedDescriptionDoesNotPassAFileOn(t *testing.T) {
	first := port(1, "ppp0", 0, 1000)
	second := port(2, "ppp1", 0, 2000)
	first.Descr, second.Descr = "PPP", "PPP"
	r := newRig(t, first)
	r.poll(func() { r.Remove(1); r.Add(second) })
	r.polls(2)
	r.wantRx("ppp0", "U U")
	r.wantRx("ppp1", "U 2000")
}

func TestPortsComeGoAndGoDown(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		spare := port(3, "spare", 0, 30)
		loopback := port(4, "lo", 0, 40)
		spare.Down = true
		loopback.Type = 24
		r := newRig(t, port(1, "falls", 0, 10), port(2, "pulled", 0, 20), spare, loopback)

		r.poll(restart(r), func() {
			r.Edit(1, func(p *agent.Port) {
				p.Down = true
				p.In = agent.Steady(3000, epoch, 0)
			})

			r.Edit(3, func(p *agent.Port) { p.Down = false })
		})

		r.poll(restart(r), func() { r.Remove(2) })
		r.poll(restart(r), func() { r.Add(port(2, "new", 0, 50)) })
		r.poll(restart(r), func() { r.Add(port(8, "pulled", 0, 20)) })
		r.polls(2)
		r.wantRx("falls", "10 0 0 0 0")
		r.wantRx("spare", "U 30 30 30 30")
		r.wantRx("pulled", "20 U U U 20")
		r.wantRx("new", "U U U 50 50")

		if got := fmt.Sprint(r.files()); got != "[falls.rrd new.rrd pulled.rrd spare.rrd]" {
			t.Errorf("the files are %s", got)
		}

		if f := r.record().Files[0]; f.Up || f.Name != "falls" || f.Speed != 100e6 {
			t.Errorf("the record has %+v", f)
		}
	})
}

func TestHostileNamesGetSafeDistinctLastingFiles(t *testing.T) {
	names := []string{
		"../../etc/passwd", "", "", ".", "..", "-rf", "Gi0/1", "Gi0_1", "gi0/1", "a\x00b", "\xff\xfe", "<script>", "a:b c",
		"$(reboot)", strings.Repeat("é", 200), strings.Repeat("é", 201), ".rondo", "\n",
	}

	var ports []agent.Port
	for i, name := range names {
		ports = append(ports, port(i+1, name, 0, uint64(100*(i+1))))
	}

	r := newRig(t, ports...)
	r.poll(r.restart)
	r.poll(r.restart, func() { os.RemoveAll(filepath.Join(r.dir, ".rondo")) })
	r.polls(2)
	safe := regexp.MustCompile(`^[\pL\pN][\pL\pN._-]{0,110}\.rrd$`)
	seen := map[string]bool{}

	for _, name := range r.files() {
		seen[strings.ToLower(name)] = true
		if !safe.MatchString(name) {
			t.Errorf("unsafe name %q", name)
		}
	}

	if len(seen) != len(names) {
		t.Errorf("%d ports have the files %q", len(names), r.files())
	}

	for i := range names {
		r.want(r.fileOf(i+1), "rx", fmt.Sprintf("%d U %[1]d", 100*(i+1)))
	}
}

func TestEveryPortOfTheRecordedDevicesGetsAFile(t *testing.T) {
	walks := must(filepath.Glob(filepath.Join(testpeer.Samples(t, "snmp"), "*.snmprec")))
	if len(walks) < 10 {
		t.Fatalf("only %d walks", len(walks))
	}

	for _, walk := range walks {
		t.Run(filepath.Base(walk), func(t *testing.T) {
			t.Parallel()

			want := strings.Count(string(must(os.ReadFile(walk))), "\n"+ifEntry+"10.")
			r := newRig(t)
			r.serve(must(agent.ReadRecording(walk)))
			r.interfaces(Extras{Errors: true, Packets: true}, everyPort)
			r.poll(r.restart)
			r.polls(2)

			if len(r.files()) != want || want == 0 {
				t.Fatalf("%d ports have the files %q", want, r.files())
			}

			for _, f := range r.record().Files {
				r.want(f.Path, "rx", "0 0")
			}
		})
	}
}

func TestTheQuirksOfTheRecordedDevices(t *testing.T) {
	for _, c := range []struct {
		device, label string
		bits          int
		speed         float64
	}{
		{"arista", "Ethernet1", 64, 10e9}, {"brocade", "eth0", 32, 100e6}, {"brocade", "0/23", 64, 8e9}, {"topsec", "bond0", 64, 0},
		{"venus", "bvi0", 32, 0}, {"phoenixtec", "lo", 64, 10e6}, {"vertiv", "2", 32, 100e6}, {"xp", "MS TCP Loopback interface", 32, 10e6},
	} {
		r := newRig(t)
		r.serve(must(agent.ReadRecording(filepath.Join(testpeer.Samples(t, "snmp"), c.device+".snmprec"))))
		ports := must(ReadPorts(t.Context(), r.device()))
		at := slices.IndexFunc(ports, func(p Port) bool { return p.Label() == c.label })
		if at < 0 || ports[at].CounterBits() != c.bits || ports[at].Speed != c.speed {
			t.Errorf("%+v: got %+v", c, ports[max(at, 0)].identity)
		}
	}
}

// However ports with their own names are shuffled, added and removed, each file
// only ever gets the rate of one.
func TestNoSampleLandsInTheWrongFile(t *testing.T) {
	t.Parallel()

	play := rapid.Custom(func(t *rapid.T) []int { return rapid.SliceOfN(rapid.IntRange(0, 99), 12, 12).Draw(t, "moves") })
	for seed := range 12 {
		const count = 4
		var ports []agent.Port
		for i := range count {
			p := port(i+1, fmt.Sprint("p", i), 1<<32-uint64(i)*1e6-1, uint64(1000*(i+1)))
			p.Counters = agent.Counters(i)
			ports = append(ports, p)
		}

		r := newRig(t, ports...)
		moves := play.Example(seed)
		for _, move := range moves {
			r.poll([]func(){
				r.Reboot, r.restart, func() {}, func() { r.Clear(move%count + 1) },
				func() { r.Renumber(func(i int) int { return (i+move)%count + 1 }) },
			}[move%5])
		}

		r.poll()

		for i, p := range ports {
			for at, rate := range strings.Fields(r.rates("dev/"+p.Name+".rrd", "rx")) {
				if harmless := moves[at]%5 == 1 || moves[at]%5 == 2; rate != fmt.Sprint(1000*(i+1)) && (rate != "U" || harmless) {
					t.Errorf("moves %v: %s has %s in interval %d", moves, p.Name, rate, at)
				}
			}
		}
	}
}
