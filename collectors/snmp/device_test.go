package snmp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
)

const portCount = 30

// quick is the timeout of tests that wait for silence.
const quick = 150 * time.Millisecond

func simulate(t testing.TB, config Config) (*Device, *agent.Agent, *agent.Router) {
	t.Helper()

	var ports []agent.Port
	for i := 1; i <= portCount; i++ {
		ports = append(ports, agent.Port{
			Index: i * 7,
			Name:  fmt.Sprint("eth", i),
			Descr: fmt.Sprint("Ethernet ", i),
			In:    func(time.Time) uint64 { return 1<<62 + uint64(i) },
		})
	}

	router := agent.NewRouter("sim", time.Now, ports...)
	a, err := agent.Listen("127.0.0.1:0", router)
	if err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() { a.Close() })
	config.Host = a.Addr()

	if config.Community == "" {
		config.Community = agent.Community
	}

	return mustNew(t, config), a, router
}

func mustNew(t testing.TB, config Config) *Device {
	t.Helper()

	d, err := New(config)
	if err != nil {
		t.Fatal(err)
	}

	return d
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()

	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got the error %v, want one with %q", err, part)
		}
	}
}

func checkTable(t *testing.T, d *Device) {
	t.Helper()

	rows, err := d.Table(t.Context(), "ifName", "ifMtu", "IF-MIB::ifDescr")
	if err != nil || len(rows) != portCount {
		t.Fatalf("got %d rows, %v; want %d", len(rows), err, portCount)
	}

	for i, row := range rows {
		got := fmt.Sprint(row.Index, row.Values)
		want := fmt.Sprintf("%d[eth%d  Ethernet %[2]d]", (i+1)*7, i+1)
		if got != want {
			t.Fatalf("row %d is %s, want %s", i, got, want)
		}
	}
}

func TestGetKeepsOrderTypesAndAllDigits(t *testing.T) {
	for version, want := range map[string]string{"2c": "[sim  4611686018427387905 -5 1]", "1": "[sim   -5 1]"} {
		d, _, router := simulate(t, Config{Version: version})
		router.Set("1.3.6.1.4.1.32473.1.0", agent.Fixed(-5))
		values, err := d.Get(t.Context(), "sysName.0", "sysName.1", "ifHCInOctets.7", ".1.3.6.1.4.1.32473.1.0", "ifInOctets.7")
		if got := fmt.Sprint(values); err != nil || got != want {
			t.Fatalf("version %s: got %s, %v; want %s", version, got, err, want)
		}

		if _, ok := values[1].Uint(); ok || !math.IsNaN(values[1].Float()) || values[4].Type != Counter32 {
			t.Errorf("version %s: a missing value has a number, or a type is wrong: %#v", version, values)
		}
	}
}

func TestTableIsWholeWhateverTheAgentDoes(t *testing.T) {
	cases := map[string]struct {
		config Config
		faults agent.Faults
		most   int // requests for the table, once the device is known
	}{
		"healthy":         {most: 3},
		"version 1":       {config: Config{Version: "1"}, most: 32},
		"no bulk":         {config: Config{NoBulk: true}, faults: agent.Faults{IgnoreBulk: true}, most: 31},
		"tooBig":          {faults: agent.Faults{TooBigAbove: 9}, most: 9},
		"one at a time":   {faults: agent.Faults{TooBigAbove: 1}, most: 63},
		"silent if large": {config: Config{Timeout: quick}, faults: agent.Faults{SilentAbove: 12}, most: 9},
		"cut mid-row":     {faults: agent.Faults{CutAbove: 5}, most: 16},
		"refuses bulk":    {faults: agent.Faults{RefuseBulk: true}, most: 31},
		"ignores bulk":    {config: Config{Timeout: quick}, faults: agent.Faults{IgnoreBulk: true}, most: 31},
		"unordered":       {faults: agent.Faults{Disorder: true}, most: 3},
		"lossy":           {config: Config{Timeout: quick}, faults: agent.Faults{Lose: 2}, most: 3},
		"other port":      {config: Config{AnySender: true}, faults: agent.Faults{OtherPort: true}, most: 3},
	}

	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()

			d, a, _ := simulate(t, c.config)
			a.SetFaults(c.faults)
			checkTable(t, d)
			d.config.Timeout = time.Minute // what was learnt must spare any more waiting
			a.TakeTraffic()
			checkTable(t, d)

			if got := a.TakeTraffic().Requests; got > c.most+1 {
				t.Errorf("the second table took %d requests, want about %d", got, c.most)
			}
		})
	}
}

func TestABrokenWalkIsAnErrorAndNeverAPart(t *testing.T) {
	const midway = "1.3.6.1.2.1.2.2.1.2.70"

	for _, version := range []string{"1", "2c"} {
		for want, faults := range map[string]agent.Faults{"loops": {LoopAt: midway}} {
			d, a, _ := simulate(t, Config{Version: version})
			a.SetFaults(faults)
			values, err := d.Walk(t.Context(), "ifDescr")
			wantError(t, err, a.Addr(), want)

			if values != nil {
				t.Errorf("got %d values with the error", len(values))
			}
		}
	}
}

func TestADeviceThatDiesMidWalkIsAnError(t *testing.T) {
	d, a, _ := simulate(t, Config{Timeout: quick, Attempts: 1})
	a.SetFaults(agent.Faults{BeforeAnswer: func() { a.SetFaults(agent.Faults{Silent: true}) }})

	if _, err := d.Walk(t.Context(), "ifTable"); !errors.Is(err, ErrNoReply) {
		t.Fatalf("got %v, want no reply", err)
	}

	if size, bulk := d.limits.get(); size != defaultMaxValues || !bulk {
		t.Errorf("an outage left the limits at %d values, bulk %v", size, bulk)
	}
}

func TestAnEndlessWalkStopsAtTheLimit(t *testing.T) {
	rows := make([]Value, maxWalkValues/3)
	_, err := walkWith([]string{"1.3"}, func(open []*column) error {
		open[0].values = append(open[0].values, rows...)
		return nil
	})

	wantError(t, err, "passes the limit")
}

func TestLimitsAreLiftedEverLessOften(t *testing.T) {
	l := newLimits(40, true)

	for _, want := range []int{1000, 2000, 4000} {
		l.shrink(40)
		replies := 0
		for size := 20; size == 20; size, _ = l.get() {
			l.countReply()
			replies++
		}

		if replies != want {
			t.Errorf("the size grew after %d replies, want %d", replies, want)
		}
	}
}

func TestWalkOfOneValueAndOfNothing(t *testing.T) {
	for _, version := range []string{"1", "2c"} {
		d, _, _ := simulate(t, Config{Version: version})
		for oid, want := range map[string]int{"sysName.0": 1, "sysName": 1, "ifMtu": 0, "1.3.9": 0, "ifCounterDiscontinuityTime": portCount} {
			if values, err := d.Walk(t.Context(), oid); err != nil || len(values) != want {
				t.Errorf("version %s, %s: got %d values, %v; want %d", version, oid, len(values), err, want)
			}
		}

		if values, err := d.Next(t.Context(), "sysName", "1.3.9"); err != nil || fmt.Sprint(values) != "[sim ]" {
			t.Errorf("version %s: next gave %v, %v", version, values, err)
		}
	}
}

func TestGetSplitsBetweenRowsAndSurvivesOneBrokenObject(t *testing.T) {
	d, a, _ := simulate(t, Config{})
	a.SetFaults(agent.Faults{TooBigAbove: 11, FailFrom: "1.3.6.1.2.1.2.2.1.2.14"})
	var oids []string

	for i := 1; i <= portCount; i++ {
		oids = append(oids, fmt.Sprint("ifInOctets.", i*7), fmt.Sprint("ifDescr.", i*7), fmt.Sprint("ifName.", i*7))
	}

	values, err := d.Get(t.Context(), oids...)
	if err != nil {
		t.Fatal(err)
	}

	for i := range portCount {
		row := values[3*i : 3*i+3]
		if row[0].Float() != float64(i+1) || (row[1].Type == Missing) != (i == 1) || !row[0].Time.Equal(row[2].Time) {
			t.Errorf("row %d is %v, read at %v and %v", i, row, row[0].Time, row[2].Time)
		}
	}
}

func TestErrorsNameTheDeviceAndTheCause(t *testing.T) {
	cases := map[string]struct {
		community string
		faults    agent.Faults
	}{
		"check the address, the community": {community: "s3cret"},
		"failed to read":                   {faults: agent.Faults{FailFrom: "1.3.6.1.2.1.1.5.0"}},
		"set any_sender":                   {faults: agent.Faults{OtherPort: true}},
		"the agent answered with":          {faults: agent.Faults{WrongNames: true}},
	}

	for want, c := range cases {
		d, a, _ := simulate(t, Config{Community: c.community, Timeout: quick})
		a.SetFaults(c.faults)
		_, err := d.Get(t.Context(), "sysName.0")
		wantError(t, err, a.Addr()+": ", want)

		if text := fmt.Sprint(err, d, d.config); strings.Contains(text, "s3cret") {
			t.Errorf("the community shows in %q", text)
		}
	}
}

func TestAClosedPortFailsAtOnce(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("elsewhere a closed port is a timeout")
	}

	d, a, _ := simulate(t, Config{Timeout: time.Hour})
	a.Close()
	_, err := d.Get(t.Context(), "sysName.0")
	wantError(t, err, "no agent listens")
}

func TestCancellingEndsTheWaitAndFreesTheSocket(t *testing.T) {
	d, a, _ := simulate(t, Config{Timeout: time.Hour})
	ctx, cancel := context.WithCancel(t.Context())
	a.SetFaults(agent.Faults{Delay: time.Hour, BeforeAnswer: cancel})

	if _, err := d.Get(ctx, "sysName.0"); !errors.Is(err, context.Canceled) || errors.Is(err, ErrNoReply) || len(openSockets) != 0 {
		t.Errorf("got %v with %d sockets open", err, len(openSockets))
	}
}

func TestALateReplyCountsAndRubbishDoesNot(t *testing.T) {
	d, a, _ := simulate(t, Config{Timeout: 50 * time.Millisecond, Attempts: 20})
	a.SetFaults(agent.Faults{Delay: 120 * time.Millisecond})

	if values, err := d.Get(t.Context(), "sysName.0"); err != nil || values[0].String() != "sim" {
		t.Errorf("got %v, %v", values, err)
	}

	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()

	go func() {
		if _, sender, err := conn.ReadFrom(make([]byte, 512)); err == nil {
			_, _ = conn.WriteTo([]byte("\x30\x05\x02\x01\x01\x04\x7f"), sender)
		}
	}()

	_, err = mustNew(t, Config{Host: conn.LocalAddr().String(), Community: "x", Timeout: quick}).Get(t.Context(), "sysName.0")
	wantError(t, err, "could not be read")
}

func TestConcurrentUse(t *testing.T) {
	d, a, _ := simulate(t, Config{Timeout: 10 * time.Second})
	a.SetFaults(agent.Faults{TooBigAbove: 15})
	var group sync.WaitGroup

	for range 8 {
		group.Go(func() {
			if values, err := d.Walk(t.Context(), "ifName"); err != nil || len(values) != portCount {
				t.Errorf("got %d values, %v", len(values), err)
			}
		})
	}

	group.Wait()
}

func TestConfigErrors(t *testing.T) {
	for want, config := range map[string]Config{
		"must be a name or an address": {Host: "s3cret@core1"},
		"optional port":                {Host: "core1:0"},
		"unknown SNMP version":         {Host: "a", Version: "4"},
		"a community is needed":        {Host: "a"},
		"belong to version 3":          {Host: "a", Version: "2c", User: "u"},
		"needs a user":                 {Host: "a", Version: "3"},
		"choose from MD5, SHA":         {Host: "a", User: "u", Auth: "s3cret"},
		"auth password is missing":     {Host: "a", User: "u", PrivPassword: "s3cret"},
		"not an IP address":            {Host: "a", Community: "c", Source: "eth0"},
		"1 to 120 values":              {Host: "a", Community: "c", MaxValues: 500},
	} {
		_, err := New(config)
		wantError(t, err, want)

		if strings.Contains(err.Error(), "s3cret") {
			t.Errorf("a password shows in %q", err)
		}
	}

	for address, want := range map[string]string{"::1": "::1 161", "[::1]": "::1 161", "[::1]:99": "::1 99", "a.example:99": "a.example 99"} {
		if host, port, err := splitHost(address); err != nil || fmt.Sprint(host, " ", port) != want {
			t.Errorf("%s: got %s %d, %v", address, host, port, err)
		}
	}
}

func TestStringsBecomeText(t *testing.T) {
	for raw, want := range map[string]string{
		"eth0\x00": "eth0", " Z\xfcrich ": "Zürich", "Zürich": "Zürich", "a\r\nb": "a\r\nb", "\x00\x00\x5e\x00\x53\x01": "00:00:5e:00:53:01",
	} {
		if value := ParseValue(OctetString, raw); value.String() != want || value.Raw() != raw {
			t.Errorf("%q became %q, want %q", raw, value, want)
		}
	}

	if got := ParseValue(OctetString, " 0.25\n").Float(); got != 0.25 {
		t.Errorf("a number in a string is %v", got)
	}
}

// BenchmarkGet is one poll of a device, with the simulated agent's work.
func BenchmarkGet(b *testing.B) {
	d, _, _ := simulate(b, Config{})

	var oids []string
	for i := 1; i <= portCount; i++ {
		oids = append(oids, fmt.Sprint("1.3.6.1.2.1.31.1.1.1.6.", i*7), fmt.Sprint("1.3.6.1.2.1.31.1.1.1.10.", i*7))
	}

	for b.Loop() {
		if _, err := d.Get(b.Context(), oids...); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkIsOID(b *testing.B) {
	for b.Loop() {
		isOID("1.3.6.1.2.1.31.1.1.1.10.48")
	}
}
