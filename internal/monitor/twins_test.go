package monitor

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/agent"
)

// Values of ifType.
const (
	typeOther    = 1
	typeEthernet = 6
	typeTunnel   = 131
	typeVLAN     = 135
	typeMPLS     = 166
)

func ofType(portType int, p agent.Port) agent.Port {
	p.Type = portType
	return p
}

func down(p agent.Port) agent.Port {
	p.Down = true
	return p
}

// freeze stops a port's counters where they are.
func (r *rig) freeze(index int, goesDown bool) {
	r.Edit(index, func(p *agent.Port) {
		p.In = agent.Steady(p.In(r.now()), epoch, 0)
		p.Out = agent.Steady(p.Out(r.now()), epoch, 0)
		p.Down = goesDown
	})
}

func (r *rig) wantFiles(want string) {
	r.t.Helper()
	if got := strings.Join(r.files(), " "); got != want {
		r.t.Errorf("the files are %q, want %q\nlog:\n%s", got, want, &r.logged)
	}
}

func (r *rig) wantLogged(count int, text string) {
	r.t.Helper()
	if got := strings.Count(r.logged.String(), text); got != count {
		r.t.Errorf("%q is logged %d times, want %d:\n%s", text, got, count, &r.logged)
	}
}

func portsThatAreUp(_ context.Context, ports []Port) (selected []bool, _ error) {
	for _, p := range ports {
		selected = append(selected, p.Up)
	}

	return selected, nil
}

func TestARecreatedPortKeepsItsFile(t *testing.T) {
	selectors := map[string]Selector{"default": nil, "all": everyPort, "up": portsThatAreUp}

	for name, selector := range selectors {
		for _, portType := range []int{typeTunnel, typeEthernet} {
			for _, index := range []int{3, 8} {
				t.Run(fmt.Sprint(name, " type ", portType, " index ", index), func(t *testing.T) {
					withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
						recreated := ofType(portType, port(index, "tun0", 0, 2000))
						recreated.MAC = "\x02again"

						r := newRig(t, ofType(portType, port(7, "tun0", 5, 1000)))
						r.interfaces(Extras{}, selector)
						r.poll()
						r.poll(func() { r.freeze(7, true); r.Add(recreated) }, restart(r))
						r.poll(restart(r))
						r.poll(func() { r.Remove(7) }, restart(r))
						r.polls(2)

						r.wantRx("tun0", "1000 U 2000 2000 2000")
						r.wantFiles("tun0.rrd")
						r.wantLogged(1, fmt.Sprint("file=dev/tun0.rrd old_index=7 index=", index))
					})
				})
			}
		}
	}
}

func TestADeadRowThatSaysItIsUp(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		r := newRig(t, port(7, "wlan0", 5, 1000))
		r.poll()
		r.poll(func() { r.freeze(7, false); r.Add(port(8, "wlan0", 0, 2000)) }, restart(r))

		for range 4 {
			r.poll(restart(r))
		}

		r.wantRx("wlan0", "1000 U U 2000 2000")
		r.wantFiles("wlan0.rrd")
	})
}

func TestTwinsAtTheFirstPoll(t *testing.T) {
	tunnel := func(index int, rate uint64) agent.Port { return ofType(typeTunnel, port(index, "t", 5, rate)) }

	for name, c := range map[string]struct {
		ports []agent.Port
		want  string
	}{
		"dead first":       {[]agent.Port{down(tunnel(1, 0)), tunnel(2, 1000)}, "1000 1000 1000"},
		"dead last":        {[]agent.Port{tunnel(1, 1000), down(tunnel(2, 0))}, "1000 1000 1000"},
		"dead first, up":   {[]agent.Port{tunnel(1, 0), tunnel(2, 1000)}, "U 1000 1000"},
		"dead last, up":    {[]agent.Port{tunnel(1, 1000), tunnel(2, 0)}, "U 1000 1000"},
		"Ethernet, a dead": {[]agent.Port{port(1, "t", 5, 1000), down(port(2, "t", 5, 0))}, "1000 1000 1000"},
	} {
		t.Run(name, func(t *testing.T) {
			withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
				r := newRig(t, c.ports...)
				for range 4 {
					r.poll(restart(r))
				}

				r.wantRx("t", c.want)
				r.wantFiles("t.rrd")
			})
		})
	}
}

func TestNamesakesThatBothCountAreSeparatePorts(t *testing.T) {
	for _, portType := range []int{typeTunnel, typeEthernet} {
		t.Run(fmt.Sprint(portType), func(t *testing.T) {
			withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
				r := newRig(t, ofType(portType, port(1, "wg0", 5, 1000)))
				r.poll(func() { r.Add(ofType(portType, port(2, "wg0", 5, 2000))) })
				r.poll(restart(r))
				r.poll(restart(r))
				r.poll(func() { r.freeze(1, true) }, restart(r))
				r.polls(2)

				r.wantRx("wg0", "1000 1000 1000 333.3333 0")
				r.want(r.fileOf(2), "rx", "U U 2000 2000 2000")
				r.wantLogged(1, "gets a file with a suffix")
			})
		})
	}
}

func TestAFileDoesNotFollowACableOrAnotherCustomer(t *testing.T) {
	session := func(index int, alias string, rate uint64) agent.Port {
		p := ofType(typeTunnel, port(index, "x", 5, rate))
		p.Alias = alias

		return p
	}

	for name, c := range map[string]struct {
		ports  []agent.Port
		change func(*rig)
	}{
		"another socket": {
			[]agent.Port{port(1, "x", 5, 900), down(port(2, "x", 5, 2000))},
			func(r *rig) { r.Edit(2, func(p *agent.Port) { p.Down = false }) },
		},
		"another card": {
			[]agent.Port{port(1, "x", 5, 900)},
			func(r *rig) { r.Add(port(2, "x", 5, 2000)); r.Add(port(3, "x", 5, 3000)) },
		},
		"another alias": {
			[]agent.Port{session(1, "left", 900)},
			func(r *rig) { r.Add(session(2, "right", 2000)) },
		},
	} {
		t.Run(name, func(t *testing.T) {
			withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
				r := newRig(t, c.ports...)
				r.poll(func() { r.freeze(1, true); c.change(r) }, restart(r))
				r.polls(3)
				r.wantRx("x", "300 0 0")
				r.want(r.fileOf(2), "rx", "U 2000 2000")
			})
		})
	}
}

// The first release gave a recreated tunnel a second file.
func TestFilesWithASuffixKeepTheirPorts(t *testing.T) {
	tunnel := func(index int, rate uint64) agent.Port { return ofType(typeTunnel, port(index, "tun0", 5, rate)) }

	for name, deadRowIsGone := range map[string]bool{"listed": false, "gone": true} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, tunnel(8, 1000))
			if !deadRowIsGone {
				r.Add(down(tunnel(7, 0)))
			}

			r.poll(r.restart)

			record := r.record()
			record.Files = []*File{
				{Path: "dev/tun0.rrd", identity: identity{Index: "7", Name: "tun0", Descr: "tun0"}, Gone: deadRowIsGone},
				{Path: "dev/tun0-b8c648.rrd", identity: identity{Index: "8", Name: "tun0", Descr: "tun0"}, Polled: true},
			}

			if err := r.env.State.Set(keyPrefix+"dev", record); err != nil {
				t.Fatal(err)
			}

			r.poll()
			r.poll(func() { r.freeze(8, true); r.Add(tunnel(9, 2000)) })
			r.polls(2)
			r.wantRx("tun0-b8c648", "U 1000 U 2000")
			r.wantFiles("tun0-b8c648.rrd tun0.rrd")
		})
	}
}

// However a tunnel is recreated, and whatever becomes of its dead rows, it has
// one file, with its own rate or unknown.
func TestATunnelThatIsRecreatedAtRandom(t *testing.T) {
	t.Parallel()

	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		portType := []int{typeTunnel, typeEthernet}[seed%2]
		indexes := random.Perm(40)
		current := 0

		add := func(r *rig) { r.Add(ofType(portType, port(indexes[current], "tun0", 5, 1000))) }

		r := newRig(t)
		add(r)

		for range 15 {
			r.poll(func() {
				if random.IntN(2) == 0 {
					r.freeze(indexes[current], true)
					current++
					add(r)
				}
				if current > 0 && random.IntN(2) == 0 {
					r.Remove(indexes[random.IntN(current)])
				}
				if random.IntN(4) == 0 {
					r.restart()
				}
				if random.IntN(8) == 0 {
					r.Reboot()
				}
			})
		}

		r.polls(2)
		r.wantFiles("tun0.rrd")

		rates := r.rates("dev/tun0.rrd", "rx")
		if strings.Trim(strings.ReplaceAll(rates, "1000", ""), "U ") != "" || !strings.HasSuffix(rates, "1000") {
			t.Errorf("seed %d: the rates are %s", seed, rates)
		}
	}
}

func TestLayersThatShareAName(t *testing.T) {
	layer := func(index int, descr string) agent.Port {
		p := ofType(typeMPLS, port(index, "Gi0/1", 5, 300))
		p.Descr = descr

		return p
	}

	for name, ports := range map[string][]agent.Port{
		"layer last":       {port(1, "Gi0/1", 5, 1000), layer(2, "Gi0/1-mpls layer")},
		"layer first":      {layer(1, "Gi0/1-mpls layer"), port(2, "Gi0/1", 5, 1000)},
		"same description": {layer(1, "Gi0/1"), port(2, "Gi0/1", 5, 1000)},
		"only the upper counts": {
			port(1, "Gi0/1", 0, 0), ofType(typeMPLS, port(2, "Gi0/1", 5, 1000)),
		},
	} {
		t.Run(name, func(t *testing.T) {
			withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
				r := newRig(t, ports...)
				r.poll(restart(r))
				r.poll(func() { r.Renumber(func(i int) int { return 3 - i }) }, restart(r))
				r.polls(2)
				r.wantRx("Gi0_1", "1000 U 1000")
				r.wantFiles("Gi0_1.rrd")
			})
		})
	}

	t.Run("selected", func(t *testing.T) {
		r := newRig(t, layer(1, "Gi0/1-mpls layer"), port(2, "Gi0/1", 5, 1000))
		r.interfaces(Extras{}, everyPort)
		r.polls(2)
		r.wantRx("Gi0_1", "1000")
		r.want(r.fileOf(1), "rx", "300")
	})

	t.Run("other hardware", func(t *testing.T) {
		const typeRadio = 71

		r := newRig(t, port(1, "lan", 5, 1000), ofType(typeRadio, port(2, "lan", 5, 300)))
		r.polls(2)
		r.want(r.fileOf(1), "rx", "1000")
		r.want(r.fileOf(2), "rx", "300")
	})
}

func TestEveryChangeOfFileIsLogged(t *testing.T) {
	r := newRig(t, port(1, "a", 5, 1000), port(2, "b", 5, 1000))
	r.poll(func() { r.Remove(2) })
	r.wantLogged(0, "file=")

	r.poll(func() { r.Add(port(2, "b", 5, 1000)); r.Add(port(3, "c", 5, 1000)) })
	r.poll(func() { r.Edit(1, func(p *agent.Port) { p.Name = "renamed" }) })
	r.polls(2)

	r.wantLogged(1, `no longer listed, so its file gets no data" port=b file=dev/b.rrd`)
	r.wantLogged(1, `listed again, and keeps its file" port=b file=dev/b.rrd`)
	r.wantLogged(1, `gets a new file" port=c file=dev/c.rrd`)
	r.wantLogged(1, `port=a file=dev/a.rrd new_name=renamed`)
	r.wantLogged(4, "file=")
}

// The first release listed an unplugged namesake as a port without a file.
func TestASocketInAnOldRecordIsNoSuccessor(t *testing.T) {
	r := newRig(t, port(1, "x", 5, 900), down(port(2, "x", 5, 2000)))
	r.poll(r.restart, func() {
		r.freeze(1, true)
		r.Edit(2, func(p *agent.Port) { p.Down = false })
	})

	record := r.record()
	record.Files[0].Twins = nil
	record.Files[0].Type = 0
	record.Files = append(record.Files, &File{identity: identity{Index: "2", Name: "x", Descr: "x"}})

	if err := r.env.State.Set(keyPrefix+"dev", record); err != nil {
		t.Fatal(err)
	}

	r.polls(2)
	r.wantRx("x", "300 0")
	r.want(r.fileOf(2), "rx", "U 2000")
}

func TestATunnelReturnsToAnEarlierRow(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		tunnel := func(index int, rate uint64) agent.Port { return ofType(typeTunnel, port(index, "t", 5, rate)) }

		r := newRig(t, tunnel(1, 1000), down(tunnel(2, 2000)))
		r.poll()
		r.poll(restart(r), func() {
			r.freeze(1, true)
			r.Edit(2, func(p *agent.Port) { p.Down = false })
		})
		r.polls(2)

		r.wantRx("t", "1000 U 2000")
		r.wantFiles("t.rrd")
	})
}

func TestAFileFollowsItsAliasAmongRenumberedTwins(t *testing.T) {
	left := port(1, "x", 5, 1000)
	left.Alias = "left"
	right := down(port(2, "x", 5, 2000))
	right.Alias = "right"

	r := newRig(t, left, right)
	r.poll(func() {
		r.Renumber(func(i int) int { return 3 - i })
		r.Edit(1, func(p *agent.Port) { p.Down = false })
	})
	r.polls(2)

	r.wantRx("x", "U 1000")
	r.want(r.fileOf(1), "rx", "U 2000")
}

func TestTunnelsOfOneNameThatBothCountFromTheStart(t *testing.T) {
	r := newRig(t, ofType(typeTunnel, port(1, "wg0", 5, 1000)), ofType(typeTunnel, port(2, "wg0", 5, 2000)))
	r.polls(3)
	r.want(r.fileOf(1), "rx", "U 1000")
	r.want(r.fileOf(2), "rx", "U 2000")
}

func TestANewRowIsFoundWithoutIfNumber(t *testing.T) {
	r := newRig(t, ofType(typeTunnel, port(1, "t", 5, 900)))
	r.Set(ifNumber, agent.Fixed(nil))
	r.poll(func() { r.freeze(1, true) })
	r.poll(func() { r.Add(ofType(typeTunnel, port(2, "t", 5, 2000))) })
	r.polls(3)
	r.wantRx("t", "300 U 2000 2000")
}
