package snmp

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gosnmp/gosnmp"
)

// summary lists OIDs and values, with "!" for one that has a Problem.
func summary(values []Value) string {
	var text strings.Builder
	for _, value := range values {
		fmt.Fprintf(&text, "%s=%s", value.OID, value)
		if value.Problem != "" {
			text.WriteString("!")
		}

		text.WriteString(" ")
	}

	return text.String()
}

var tableColumns = []string{"1.3.5.1", "1.3.5.2", "1.3.5.3"}

// tableOf returns the objects of a table in which every value is 7. It has one more
// column than tableColumns.
func tableOf(indexes ...string) map[string]string {
	objects := map[string]string{}
	for column := 1; column <= 4; column++ {
		for _, index := range indexes {
			objects[fmt.Sprintf("1.3.5.%d.%s", column, index)] = "020107"
		}
	}

	return objects
}

// expected is the summary of these objects of an agent.
func expected(objects map[string]string, oids []string) string {
	var values []Value
	for _, oid := range oids {
		if objects[oid] == fails || objects[oid] == hangs {
			values = append(values, Value{OID: oid, Problem: "bad"})
		} else {
			values = append(values, Value{OID: oid, Type: Integer, bits: 7})
		}
	}

	return summary(values)
}

func checkCells(t *testing.T, d *Device, objects map[string]string, indexes []string) {
	t.Helper()

	var oids []string
	for _, index := range indexes {
		for _, column := range tableColumns {
			oids = append(oids, column+"."+index)
		}
	}

	want := expected(objects, oids)

	var cells []Value
	rows, err := d.Table(t.Context(), tableColumns...)
	for _, row := range rows {
		cells = append(cells, row.Values...)
	}

	if summary(cells) != want {
		t.Fatalf("Table gave\n%s%v, want\n%s", summary(cells), err, want)
	}
	if values, err := d.Get(t.Context(), oids...); summary(values) != want {
		t.Fatalf("Get gave\n%s%v, want\n%s", summary(values), err, want)
	}
}

func TestAnyOneBadObjectCostsOnlyItself(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	statuses := []gosnmp.SNMPError{gosnmp.GenErr, gosnmp.NoAccess, gosnmp.TooBig, gosnmp.AuthorizationError, 99}
	blames := []func(int) int{
		func(i int) int { return i }, func(int) int { return 0 }, func(int) int { return 1 }, func(i int) int { return i + 1 },
	}

	for _, indexes := range [][]string{
		{"0"},
		{"1", "2", "3", "4"},
		{"7", "10101", "10102", "436207616", "4294967295"},
		{"10.0.0.1", "10.0.0.200", "192.0.2.1"},
	} {
		all := slices.SortedFunc(maps.Keys(tableOf(indexes...)), compareOIDs)

		for _, bad := range all {
			objects := tableOf(indexes...)
			objects[bad] = fails

			a := startRawAgent(t, objects)
			a.change(func() {
				a.status = byte(statuses[random.IntN(len(statuses))])
				a.blame = blames[random.IntN(len(blames))]
			})

			d := mustNew(t, a.config([]string{"1", "2c", "3"}[random.IntN(3)]))
			checkCells(t, d, objects, indexes)

			for root, oids := range map[string][]string{"1.3.5": all, "1.3.5.1": all[:len(indexes)]} {
				if values, err := d.Walk(t.Context(), root); summary(values) != expected(objects, oids) {
					t.Fatalf("with %s bad, the walk of %s gave %s%v", bad, root, summary(values), err)
				}
			}

			if values, err := d.Next(t.Context(), all[:len(all)-1]...); summary(values) != expected(objects, all[1:]) {
				t.Fatalf("with %s bad, Next gave %s%v", bad, summary(values), err)
			}
		}
	}
}

func TestATableHasEveryGoodCellAmongManyBadOnes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	indexes := []string{"1", "2", "3", "100", "200", "300", "5001", "5002"}

	for range 20 {
		objects := tableOf(indexes...)
		for _, oid := range slices.Sorted(maps.Keys(objects)) {
			if !strings.HasPrefix(oid, "1.3.5.1.") && random.IntN(3) == 0 {
				objects[oid] = fails
			}
		}

		checkCells(t, mustNew(t, startRawAgent(t, objects).config("2c")), objects, indexes)
	}
}

func TestAWalkThatCannotGoOnSaysSo(t *testing.T) {
	objects := tableOf("10", "20", "30")
	for oid := range objects {
		if compareOIDs(oid, "1.3.5.1.10") > 0 {
			objects[oid] = fails
		}
	}

	d := mustNew(t, startRawAgent(t, objects).config("2c"))

	values, err := d.Walk(t.Context(), "1.3.5.1")
	if err != nil || !strings.HasSuffix(summary(values), "! ") {
		t.Errorf("got %s%v", summary(values), err)
	}

	_, err = d.Table(t.Context(), "1.3.5.1")
	wantError(t, err, "GenErr after 1.3.5.1.10")
}

func TestNoObjectIsPassedOverInSilence(t *testing.T) {
	indexes := []string{"1", "500", "501", "502", "9000"}

	for name, bad := range map[string]map[string]string{
		"between two bad ones":         {"1.3.5.1.500": fails, "1.3.5.1.502": fails},
		"before one that a GET reads":  {"1.3.5.1.500": fails, "1.3.5.1.502": onlyByGet},
		"before a bad next column":     {"1.3.5.1.500": fails, "1.3.5.1.502": fails, "1.3.5.1.9000": fails, "1.3.5.2.1": fails},
		"the last, before a bad first": {"1.3.5.1.9000": fails, "1.3.5.2.1": fails},
	} {
		t.Run(name, func(t *testing.T) {
			objects := tableOf(indexes...)
			maps.Copy(objects, bad)
			d := mustNew(t, startRawAgent(t, objects).config("2c"))

			check := func(call string, values []Value, err error) {
				said := fmt.Sprint(err)
				for _, value := range values {
					said += value.Problem
				}

				if !strings.Contains(said, "passed over") && !strings.Contains(said, "incomplete") {
					t.Errorf("%s gave %s%s", call, summary(values), said)
				}
			}

			for range 2 { // the second time, the bad objects are remembered
				values, err := d.Walk(t.Context(), "1.3.5.1")
				check("Walk", values, err)

				var cells []Value
				rows, err := d.Table(t.Context(), "1.3.5.1")
				for _, row := range rows {
					cells = append(cells, row.Values...)
				}

				check("Table", cells, err)
			}

			if values, err := d.Next(t.Context(), "1.3.5.1.1"); bad["1.3.5.1.500"] != "" {
				check("Next", values, err)
			}

			// With a whole column beside it, nothing is passed over.
			rows, err := d.Table(t.Context(), "1.3.5.1", "1.3.5.4")
			if err != nil || len(rows) != len(indexes) || rows[2].Values[0].String() != "7" {
				t.Errorf("got %v, %v", rows, err)
			}
		})
	}
}

func TestBadObjectsAreRememberedUntilTheyRecover(t *testing.T) {
	var indexes, oids []string
	for i := 1; i <= 40; i++ {
		indexes = append(indexes, fmt.Sprint(1000*i))
		oids = append(oids, fmt.Sprint("1.3.5.1.", 1000*i), fmt.Sprint("1.3.5.2.", 1000*i))
	}

	objects := tableOf(indexes...)
	a := startRawAgent(t, objects)
	d := mustNew(t, a.config("2c"))

	secondCall := func(call func() ([]Value, error), want string, most int) {
		t.Helper()

		for range 2 {
			a.takeRequests()
			if values, err := call(); summary(values) != want {
				t.Fatalf("got %s%v", summary(values), err)
			}
		}

		if got := a.takeRequests(); got > most {
			t.Errorf("the second call took %d requests, want %d at most", got, most)
		}
	}
	get := func() ([]Value, error) { return d.Get(t.Context(), oids...) }
	walk := func() ([]Value, error) { return d.Walk(t.Context(), "1.3.5.2") }
	setColumn := func(value string) {
		a.change(func() {
			for _, index := range indexes {
				objects["1.3.5.2."+index] = value
			}
		})
	}

	a.change(func() {
		a.blame = func(int) int { return 0 }
		objects["1.3.5.2.20000"] = fails
	})
	secondCall(get, expected(objects, oids), 3)
	secondCall(walk, expected(objects, slices.SortedFunc(slices.Values(oids), compareOIDs)[40:]), 16)

	setColumn(fails)
	secondCall(get, expected(objects, oids), 1+maxRetriedFailures)

	setColumn("020107")
	secondCall(get, expected(objects, oids), 2)
}

func TestAnAgentThatHangsOnOneObjectGivesTheOthers(t *testing.T) {
	objects := tableOf("1")
	objects["1.3.5.2.1"] = hangs
	oids := []string{"1.3.5.1.1", "1.3.5.2.1", "1.3.5.3.1"}

	config := startRawAgent(t, objects).config("2c")
	config.Timeout = quick
	d := mustNew(t, config)

	for range 2 {
		if values, err := d.Get(t.Context(), oids...); summary(values) != expected(objects, oids) {
			t.Fatalf("got %s%v", summary(values), err)
		}
	}

	if size, _ := d.limits.get(); size != defaultMaxValues {
		t.Errorf("packets are down to %d values", size)
	}
}

func TestAnAgentThatDeniesEverythingIsAnErrorAtOnce(t *testing.T) {
	a := startRawAgent(t, map[string]string{sysUpTime: fails, "1.3.5.1": fails})
	a.change(func() { a.status = byte(gosnmp.AuthorizationError) })

	_, err := mustNew(t, a.config("2c")).Get(t.Context(), "1.3.5.1", "1.3.5.2")
	wantError(t, err, "access denied")

	if got := a.takeRequests(); got != 2 {
		t.Errorf("it took %d requests", got)
	}
}

func TestAFailureThatDoesNotLastLeavesNoTrace(t *testing.T) {
	objects := tableOf("1", "2")
	objects["1.3.5.1.2"] = fails

	a := startRawAgent(t, objects)
	a.change(func() {
		a.blame = func(index int) int {
			objects["1.3.5.1.2"] = "020107"
			return index
		}
	})

	values, err := mustNew(t, a.config("1")).Walk(t.Context(), "1.3.5.1")
	if got := summary(values); got != "1.3.5.1.1=7 1.3.5.1.2=7 " {
		t.Errorf("got %s%v", got, err)
	}
}
