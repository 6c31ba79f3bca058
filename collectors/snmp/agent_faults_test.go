package snmp

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gosnmp/gosnmp"
)

func TestErrorStatuses(t *testing.T) {
	const broken = ".1.3.2"

	for _, c := range []struct {
		status  gosnmp.SNMPError
		index   uint8 // the error index in a packet of three; the broken OID is the second
		getNext bool
		want    string
	}{
		{status: gosnmp.NoSuchName, index: 2, want: "[a  a]"},
		{status: gosnmp.NoSuchName, index: 0, want: "[a  a]"},
		{status: gosnmp.NoSuchName, index: 4, want: "[a  a]"},
		{status: gosnmp.NoAccess, index: 2, want: "[a  a]"},
		{status: gosnmp.NoSuchName, index: 1, want: "[a  a]"},
		{status: gosnmp.NoAccess, index: 2, getNext: true, want: "[a  a] <nil> access denied"},
		{status: gosnmp.AuthorizationError, want: "[a  a] <nil> access denied"},
		{status: gosnmp.TooBig, index: 2, want: "[a  a] <nil> the value is too big"},
		{status: gosnmp.BadValue, index: 2, want: "[a  a] <nil> the agent failed with BadValue"},
		{status: gosnmp.NoError, index: 2, want: "[a  a] <nil> the agent sent 0 readable values"},
	} {
		mock := startMock(t, func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket {
			answer := responseTo(request)
			for _, variable := range request.Variables {
				if variable.Name == broken {
					answer.Variables = nil
					answer.Error = c.status
					answer.ErrorIndex = c.index
					break
				}

				answer.Variables = append(answer.Variables, textAt(variable.Name, "a"))
			}

			return packets(answer)
		})

		d := mustNew(t, Config{Host: mock.addr, Community: "public"})
		read := d.Get
		if c.getNext {
			read = d.Next
		}

		values, err := read(t.Context(), "1.3.1", broken, "1.3.3")
		if err != nil {
			t.Fatal(err)
		}

		if got := fmt.Sprintln(values, err, values[1].Problem); !strings.Contains(got, c.want) {
			t.Errorf("%v at %d: got %s, want %s", c.status, c.index, got, c.want)
		}
	}
}

func TestHowAWalkEnds(t *testing.T) {
	for want, last := range map[string]gosnmp.SnmpPDU{
		"jumps back from 1.3.5.1 to 1.3.4": textAt(".1.3.4", "x"),
		"sent 1.3.5.1 twice":               textAt(".1.3.5.1", "x"),
		"[a] <nil>":                        {Name: ".1.3.5.1", Type: gosnmp.NoSuchObject},
	} {
		mock := startMock(t, func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket {
			if request.Variables[0].Name == ".1.3.5" {
				return packets(responseTo(request, textAt(".1.3.5.1", "a")))
			}
			return packets(responseTo(request, last))
		})

		values, err := mustNew(t, Config{Host: mock.addr, Community: "public"}).Walk(t.Context(), "1.3.5")
		if got := fmt.Sprint(values, err); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAWalkMayReachItsLimitsButNotPassThem(t *testing.T) {
	half := make([]Value, maxWalkValues/2)
	full := []*column{{values: half, bytes: maxWalkBytes / 2}, {values: half, bytes: maxWalkBytes / 2}}
	if err := checkWalkSize(full); err != nil {
		t.Error(err)
	}

	wantError(t, checkWalkSize(append(full, &column{bytes: 1})), "1000000 values or 256 MB")

	c := newColumn("1.3")
	if err := c.add(Value{OID: "1.3.1", Type: OctetString, bytes: "abc"}); err != nil || c.bytes != 8 {
		t.Errorf("a value of 8 bytes counts as %d, %v", c.bytes, err)
	}
}

func TestPacketsEndBetweenRows(t *testing.T) {
	oids := []string{"1.3.1.7", "1.3.2.7", "1.3.1.17", "1.3.2.17"}
	for size, want := range map[int]int{1: 1, 2: 2, 3: 2, 4: 4, 5: 4} {
		if got := countForPacket(oids, size); got != want {
			t.Errorf("with room for %d, a packet has %d OIDs, want %d", size, got, want)
		}
	}
}

func TestBulkIsTriedAgainAfterManyReplies(t *testing.T) {
	l := newLimits(40, true)
	for range firstRaiseAfter {
		l.countReply() // with nothing lowered, these must not count
	}

	l.dropBulk()
	for range firstRaiseAfter {
		if _, bulk := l.get(); bulk {
			t.Fatal("GETBULK came back early")
		}
		l.countReply()
	}

	if size, bulk := l.get(); size != 40 || !bulk {
		t.Errorf("the limits are %d values, bulk %v", size, bulk)
	}

	l.shrink(10)
	for range 2 * firstRaiseAfter {
		l.countReply()
	}

	if size, _ := l.get(); size != 10 {
		t.Errorf("a size of 5 was raised to %d, want 10", size)
	}
}

func TestOIDsAreOrderedByNumber(t *testing.T) {
	ordered := []string{"1.3", "1.3.2", "1.3.9", "1.3.9.1", "1.3.10", "1.4"}
	if !slices.IsSortedFunc(ordered, compareOIDs) || compareOIDs("1.3.1", "1.3") <= 0 {
		t.Error("the OIDs are not in order")
	}
}

func TestAPacketThatIsTooBigIsSplitThoughTheAgentBlamesOneOID(t *testing.T) {
	mock := startMock(t, func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket {
		answer := responseTo(request, textAt(request.Variables[0].Name, "a"))
		if len(request.Variables) > 1 {
			answer.Error = gosnmp.TooBig
			answer.ErrorIndex = 2
		}

		return packets(answer)
	})

	values, err := mustNew(t, Config{Host: mock.addr, Community: "public"}).Get(t.Context(), "1.3.1", "1.3.2")
	if err != nil || fmt.Sprint(values) != "[a a]" {
		t.Errorf("got %v, %v", values, err)
	}
}

func TestAWalkIsInOrderThoughTheAgentIsNot(t *testing.T) {
	following := map[string]string{".1.3.5": ".1.3.5.10", ".1.3.5.10": ".1.3.5.9", ".1.3.5.9": ".1.3.6"}
	mock := startMock(t, func(request *gosnmp.SnmpPacket) []*gosnmp.SnmpPacket {
		oid := following[request.Variables[0].Name]
		return packets(responseTo(request, textAt(oid, lastArc(oid))))
	})

	values, err := mustNew(t, Config{Host: mock.addr, Community: "public"}).Walk(t.Context(), "1.3.5")
	if err != nil || fmt.Sprint(values) != "[9 10]" {
		t.Errorf("got %v, %v", values, err)
	}
}
