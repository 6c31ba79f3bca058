package monitor

import (
	"maps"
	"testing"

	"github.com/rondo-rrd/rondo/internal/agent"
)

func withStatus(status int, p agent.Port) agent.Port {
	p.Status = status
	return p
}

func TestTheDefaultPollsWhatCarriesTraffic(t *testing.T) {
	const lowerLayerDown = 7

	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		r := newRig(t,
			port(1, "idle", 0, 0),
			withStatus(statusDormant, ofType(typeTunnel, port(2, "pppoe0", 5, 1000))),
			withStatus(statusDormant, port(3, "waiting", 0, 0)),
			withStatus(lowerLayerDown, port(4, "liar", 5, 1000)),
			down(port(5, "unplugged", 5, 0)),
			ofType(typeOther, port(6, "Nu0", 0, 0)),
			ofType(typeVLAN, port(7, "used", 5, 0)),
			ofType(typeSoftwareLoopback, port(8, "lo", 5, 1000)),
			down(port(9, "cleared", 5, 0)),
			ofType(typeMPLS, port(10, "used", 5, 0)),
			down(ofType(typeTunnel, port(11, "pppoe0", 5, 0))))

		want := map[string]Decision{
			"1": Polled, "2": Polled, "3": PolledOnceItCounts, "4": PolledOnceUp, "5": PolledOnceUp,
			"6": PolledOnceItCounts, "7": Polled, "8": SkippedLoopback, "9": PolledOnceUp,
			"10": SkippedLayer, "11": SkippedTwin,
		}

		if got := must(Preview(t.Context(), must(ReadPorts(t.Context(), r.device())), nil)); !maps.Equal(got, want) {
			t.Errorf("the preview is %v, want %v", got, want)
		}

		r.poll(restart(r), func() { r.Clear(9) })
		r.wantFiles("idle.rrd pppoe0.rrd used.rrd")

		r.poll(restart(r), func() { r.Clear(7) })
		r.polls(2)
		r.wantFiles("idle.rrd liar.rrd pppoe0.rrd used.rrd")
		r.wantRx("pppoe0", "1000 1000 1000")
		r.wantRx("liar", "U 1000 1000")
		r.wantRx("used", "0 U 0") // it has a file, so it is polled even at zero
	})
}

func TestAPseudoPortLosesNoneOfItsFirstTraffic(t *testing.T) {
	for name, counters := range map[string]agent.Counters{"64": agent.Both, "32": agent.Only32, "dead": agent.Dead64} {
		t.Run(name, func(t *testing.T) {
			vlan := agent.Port{Index: 2, Name: "v", Type: typeVLAN, Counters: counters}
			vlan.In = agent.Steady(0, epoch.Add(2*every), 1000)

			r := newRig(t, port(1, "a", 0, 1), vlan)
			r.Clear(2)
			r.interfaces(Extras{Errors: true}, nil)
			r.polls(2)
			r.agent.TakeTraffic()
			r.poll()
			r.wantFiles("a.rrd")

			if traffic := r.agent.TakeTraffic(); traffic.Walks > 0 {
				t.Errorf("an idle port caused %+v", traffic)
			}

			r.polls(2)
			r.wantRx("v", "U U 1000 1000")
		})
	}
}

func TestAnExplicitSelectGetsIdlePseudoPorts(t *testing.T) {
	r := newRig(t, ofType(typeOther, port(1, "Nu0", 0, 0)), withStatus(statusDormant, port(2, "d", 5, 1000)))
	r.interfaces(Extras{}, portsThatAreUp)
	r.polls(3)
	r.wantFiles("Nu0.rrd")
}

func TestTheWarningOn32BitsReachesJustThePortsAtRisk(t *testing.T) {
	narrow := func(speed uint64, p agent.Port) agent.Port {
		p.Speed = speed
		return only32(p)
	}

	r := newRig(t,
		narrow(10e9, ofType(typeOther, port(1, "Nu0", 0, 0))),
		narrow(1e9, down(port(2, "unplugged", 5, 0))),
		narrow(100e6, port(3, "slow", 5, 12e6)),
		narrow(0, port(4, "unrated", 5, 1000)))
	r.interfaces(Extras{}, everyPort)
	r.polls(3)
	r.wantLogged(0, "32-bit")

	r.poll(func() { r.Edit(2, func(p *agent.Port) { p.Down = false }) })
	r.poll(func() { r.Add(narrow(0, port(5, "busy", 5, 10e6))) })
	r.polls(3)
	r.wantLogged(2, "no working 64-bit counters")
	r.wantLogged(1, "ports=1 such_as=unplugged safe_interval=34s")
	r.wantLogged(1, "ports=1 such_as=busy safe_interval=214s")
	r.wantLogged(0, "version")

	r.config.Version = "1"
	r.restart()
	r.poll()
	r.wantLogged(1, "use version 2c or 3")
}
