package monitor

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/rrd"
)

func (r *rig) failOn(oids ...string) func() {
	return func() { r.agent.SetFaults(agent.Faults{FailOn: oids}) }
}

func TestAnyOneBadObjectFromTheStartCostsNothing(t *testing.T) {
	for column, name := range columnNames {
		oids := []string{column + ".2"}

		for how, faults := range map[string]agent.Faults{"always": {FailOn: oids}, "in GET": {FailOnGet: oids}} {
			t.Run(name+" "+how, func(t *testing.T) {
				t.Parallel()

				r := newRig(t, port(1, "a", 5, 1000), port(2, "b", 5, 2000), port(3, "c", 5, 3000))
				r.agent.SetFaults(faults)
				r.polls(4)
				r.wantRx("a", "1000 1000 1000")
				r.wantRx("b", "2000 2000 2000")
				r.wantRx("c", "3000 3000 3000")
			})
		}
	}
}

func TestThe32BitCounterStandsInForABadOne(t *testing.T) {
	oids := []string{ifHCInOctets + ".2"}

	for how, faults := range map[string]agent.Faults{"always": {FailOn: oids}, "in GET": {FailOnGet: oids}} {
		t.Run(how, func(t *testing.T) {
			r := newRig(t, port(1, "a", 5, 1000), port(2, "b", 1<<40, 2000))
			r.poll()
			r.poll(func() { r.agent.SetFaults(faults) })
			r.polls(2)
			r.poll(r.failOn())
			r.polls(5)

			r.wantRx("a", "1000 1000 1000 1000 1000 1000 1000 1000 1000")
			r.wantRx("b", "2000 U 2000 2000 U 2000 2000 2000 2000")
			r.wantLogged(1, "cannot be read")
			r.wantLogged(1, `object=ifHCInOctets.2 oid=`+oids[0]+` cause="the agent failed with GenErr"`)
		})
	}
}

func TestABusyPortHasAGapRatherThan32Bits(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		r := newRig(t, port(1, "a", 5, 1e8))
		r.polls(2)
		r.poll(r.failOn(ifHCInOctets+".1", ifHCOutOctets+".1"), restart(r))
		r.poll(restart(r))
		r.poll(restart(r))
		r.poll(r.failOn())
		r.polls(2)
		r.wantRx("a", "1e+08 1e+08 U U U U 1e+08")
	})
}

func TestBadNamesDoNotMakeANewPort(t *testing.T) {
	withAndWithoutRestarts(t, func(t *testing.T, restart func(*rig) func()) {
		a := ofType(typeTunnel, port(1, "a", 5, 1000))
		a.Alias = "uplink"
		a.MAC = "\x02aaaaa"

		r := newRig(t, a)
		r.poll(r.failOn(ifName+".1", ifDescr+".1", ifAlias+".1", ifType+".1", ifPhysAddress+".1"), restart(r))
		before := *r.record().Files[0]
		r.polls(3)

		r.wantRx("a", "1000 1000 1000")
		r.wantFiles("a.rrd")

		if f := r.record().Files[0]; f.identity != before.identity || f.Type != typeTunnel {
			t.Errorf("the record has %+v", f)
		}
	})
}

func TestABadPartOfASumMakesNoSpike(t *testing.T) {
	r := newRig(t, only32(port(1, "a", 1e12, 1e5)))
	r.interfaces(Extras{Packets: true}, nil)
	r.failOn(ifInNUcastPkts + ".1")()
	r.poll()
	r.poll(r.failOn(), r.restart)
	r.polls(2)
	r.want("dev/a.rrd", "rx_packets", "U U 101")
}

func TestABadColumnIsOneLine(t *testing.T) {
	r := newRig(t, switchPorts(3)...)
	r.failOn(ifAlias+".1", ifAlias+".2", ifAlias+".3")()
	r.polls(3)
	r.wantLogged(1, "cannot be read")
	r.wantLogged(1, "also_at=2,3 objects=3")
}

func TestCountAndPickAreUnknownPastABadObject(t *testing.T) {
	r := newRig(t)
	for i := 1; i <= 5; i++ {
		r.Set(fmt.Sprint(private, "1.", i), agent.Fixed(10*i))
	}

	pick := func(name string, position int) Value {
		return Value{Probe: Probe{Name: name, Type: rrd.Gauge, OID: private + "1", Method: Pick, Position: position}}
	}

	count := Value{Probe: Probe{Name: "count", Type: rrd.Gauge, OID: private + "1", Method: Count}}
	r.values(ValuesSpec{Values: []Value{count, pick("first", 1), pick("fourth", 4)}})
	r.poll()
	r.poll(r.failOn(private+"1.2", private+"1.3"))

	if err := r.try(); err == nil || !strings.Contains(err.Error(), "count: the value at "+private+"1.") {
		t.Errorf("the error is %v", err)
	}

	r.want("dev.rrd", "count", "5 U")
	r.want("dev.rrd", "first", "10 10")
	r.want("dev.rrd", "fourth", "40 U")
}
