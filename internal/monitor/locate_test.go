package monitor

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/rrd"
)

// follow makes the rig's monitor one of rx and tx of the port that has the key.
func (r *rig) follow(key PortKey) {
	rx := Value{Probe: Probe{Name: "rx", Type: rrd.Counter, OID: ifHCInOctets, Port: key}}
	tx := Value{Probe: Probe{Name: "tx", Type: rrd.Counter, OID: ifHCOutOctets, Port: key}}

	r.values(ValuesSpec{Values: []Value{rx, tx}})
}

func TestAValueFollowsARecreatedPort(t *testing.T) {
	for _, portType := range []int{typeTunnel, typeEthernet} {
		for _, index := range []int{3, 8} {
			t.Run(fmt.Sprint("type ", portType, " index ", index), func(t *testing.T) {
				withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
					r := newRig(t, ofType(portType, port(7, "tun0", 5, 1000)))
					r.follow(PortKey{By: "name", Value: "tun0"})
					r.poll()
					r.poll(func() { r.freeze(7, true); r.Add(ofType(portType, port(index, "tun0", 0, 2000))) }, restart(r))
					r.poll(restart(r))
					r.poll(func() { r.Remove(7) }, restart(r))
					r.polls(2)
					r.want("dev.rrd", "rx", "1000 U 2000 2000 2000")
				})
			})
		}
	}
}

func TestAValueWaitsForTheNewRowToComeUp(t *testing.T) {
	r := newRig(t, port(7, "tap0", 5, 900))
	r.follow(PortKey{By: "descr", Value: "tap0"})
	r.poll(func() { r.freeze(7, true); r.Add(down(port(8, "tap0", 0, 2000))) })
	r.poll(func() { r.Edit(8, func(p *agent.Port) { p.Down = false }) })
	r.polls(3)
	r.want("dev.rrd", "rx", "300 U 2000 2000")
	r.wantLogged(1, "port=tap0 old_index=7 index=8")
}

func TestAValueLeavesADeadRowThatSaysItIsUp(t *testing.T) {
	r := newRig(t, ofType(typeTunnel, port(7, "t", 5, 900)))
	r.follow(PortKey{By: "name", Value: "t"})
	r.poll(func() { r.freeze(7, false); r.Add(ofType(typeTunnel, port(3, "t", 0, 2000))) })
	r.polls(2)
	r.poll(r.restart)

	if err := r.try(); err == nil || !strings.Contains(err.Error(), "2 ports have") {
		t.Errorf("before either row was seen to count, got %v", err)
	}

	r.polls(2)

	if got := r.rates("dev.rrd", "rx"); !strings.HasPrefix(got, "300 U 2000 ") || !strings.HasSuffix(got, " 2000") {
		t.Errorf("got %s", got)
	}
}

func TestAValueKeepsItsPortBesideALayerAndANamesake(t *testing.T) {
	r := newRig(t, ofType(typeMPLS, port(1, "a", 5, 300)), port(2, "a", 5, 1000))
	r.follow(PortKey{By: "name", Value: "a"})
	r.poll(func() { r.Add(port(3, "a", 5, 2000)) })
	r.polls(4)
	r.want("dev.rrd", "rx", "1000 1000 1000 1000")
}

func TestAValueOfAPortThatIsDownNeedsNoWalks(t *testing.T) {
	r := newRig(t, down(port(1, "a", 5, 0)))
	r.follow(PortKey{By: "name", Value: "a"})
	r.poll()
	r.agent.TakeTraffic()
	r.polls(3)

	if traffic := r.agent.TakeTraffic(); traffic.Requests != 3 {
		t.Errorf("three polls asked %+v", traffic)
	}
}

func TestOddIndexes(t *testing.T) {
	for name, c := range map[string]struct {
		index  int
		suffix string
		key    PortKey
	}{
		"zero":          {0, "", PortKey{By: "name", Value: "a"}},
		"huge":          {1<<32 - 1, "", PortKey{By: "ip", Value: "192.0.2.1"}},
		"several parts": {1, ".0.2", PortKey{By: "name", Value: "a"}},
	} {
		for file, follow := range map[string]bool{"dev/a.rrd": false, "dev.rrd": true} {
			t.Run(name+" "+file, func(t *testing.T) {
				// Nothing but its discontinuity time shows that this port was cleared.
				a := port(c.index, "a", 0, 1000)
				a.IndexSuffix = c.suffix
				a.IP = "192.0.2.1"

				r := newRig(t, a, port(2, "b", 0, 7))
				if follow {
					r.follow(c.key)
				}

				r.poll(func() { r.Clear(c.index) })
				r.polls(3)
				r.want(file, "rx", "U 1000 1000")
			})
		}
	}
}
