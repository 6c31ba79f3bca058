package catalog

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd/report"
)

func day(month time.Month, n int) time.Time { return time.Date(2026, month, n, 0, 0, 0, 0, time.UTC) }

func month(m time.Month) Span { return Span{From: day(m, 1), To: day(m+1, 1)} }

// fleet is a catalog whose monitor and tags a test changes.
type fleet struct {
	*Live
	t       *testing.T
	saved   *state.Store
	monitor *Monitor
}

func newFleet(t *testing.T, names ...string) *fleet {
	f := &fleet{t: t, saved: state.Memory(), monitor: &Monitor{}}
	f.Live = New(Options{
		Store:    folderWith(t, names...).Store,
		State:    f.saved,
		Now:      func() time.Time { return noon },
		Monitors: func(*state.Store, []*Monitor) ([]*Monitor, error) { return []*Monitor{f.monitor}, nil },
	})

	return f
}

// poll saves the monitor sw1, whose ports sw1/1.rrd and so on have these aliases.
func (f *fleet) poll(at time.Time, site string, aliases ...string) {
	next := &Monitor{
		Name:        "sw1",
		Health:      "sw1.health.rrd",
		Ports:       true,
		Tags:        map[string]string{"site": site},
		TaggedSince: f.monitor.TaggedSince,
	}
	if next.TaggedSince.IsZero() {
		next.TaggedSince = at
	}

	for i, alias := range aliases {
		next.Files = append(next.Files, MonitoredFile{Path: fmt.Sprintf("sw1/%d.rrd", i+1), Alias: alias, Polled: true, Up: true})
	}

	check(f.t, RecordMonitor(f.saved, f.monitor, next, at))
	check(f.t, f.saved.Set(MonitorPrefix+"sw1", at))
	f.monitor = next
}

func (f *fleet) describe(at time.Time, name, customer string) {
	check(f.t, Describe(f.saved, name, Description{Script: "s", Tags: map[string]string{"customer": customer}}, at))
}

// expect checks the members of a period, each with the days on which it joined and left.
func (f *fleet) expect(where string, period Span, want string) {
	f.t.Helper()

	members, err := f.SelectDuring(f.t.Context(), mustParse(f.t, where), period)
	if _, noMatch := errors.AsType[*NoMatchError](err); !noMatch {
		check(f.t, err)
	}

	var got []string
	for _, member := range members {
		got = append(got, member.Name)
		for _, span := range member.Spans {
			got = append(got, span.From.Format("1/2")+"-"+span.To.Format("1/2"))
		}
	}

	if strings.Join(got, " ") != want {
		f.t.Errorf("%s in %s has %q, want %q", where, period.From.Month(), got, want)
	}
}

func TestAPeriodIsAnsweredWithItsOwnTags(t *testing.T) {
	f := newFleet(t, "sw1/1.rrd", "sw1/2.rrd")
	f.poll(day(9, 10), "zrh", "acme", "")
	f.poll(day(10, 16), "zrh", "beta", "acme")
	f.poll(day(11, 1), "gva", "beta", "acme")
	f.poll(day(11, 20), "gva", "acme", "acme")

	f.expect(`{alias="acme", site="zrh"}`, month(8), "sw1/1.rrd 8/1-9/1")
	f.expect(`{alias="acme"}`, month(10), "sw1/1.rrd 10/1-10/16 sw1/2.rrd 10/16-11/1")
	f.expect(`{alias="acme"}`, Span{From: day(10, 1), To: day(12, 1)}, "sw1/1.rrd 10/1-10/16 11/20-12/1 sw1/2.rrd 10/16-12/1")
	f.expect(`{site="zrh"}`, month(10), "sw1/1.rrd 10/1-11/1 sw1/2.rrd 10/1-11/1")
	f.expect(`{site="zrh"}`, month(11), "")
	f.expect(`{site="gva"}`, month(10), "")
}

func TestOnlyTheFirstTagsOfADatabaseReachBack(t *testing.T) {
	f := newFleet(t, "sw1/1.rrd", "cacti/a.rrd", "own.rrd")
	f.poll(day(9, 1), "zrh", "")
	check(t, SetCreatedTags(f.saved, "own.rrd", map[string]string{"customer": "beta"}, day(9, 1)))

	for _, name := range []string{"sw1/1.rrd", "cacti", "own.rrd"} {
		f.describe(day(11, 5), name, "acme")
	}

	check(t, Retract(f.saved, "s", nil, day(11, 9)))

	f.expect(`{customer="acme"}`, month(10), "cacti/a.rrd 10/1-11/1")
	f.expect(`{customer="acme"}`, month(11), "cacti/a.rrd 11/1-11/9 own.rrd 11/5-11/9 sw1/1.rrd 11/5-11/9")
	f.expect(`{customer="beta"}`, month(11), "own.rrd 11/1-11/5 11/9-12/1")
}

func TestANodeWithoutTheHistoryDoesNotSpoilIt(t *testing.T) {
	f := newFleet(t, "a.rrd")
	f.describe(day(9, 1), "a.rrd", "acme")
	f.describe(day(11, 1), "a.rrd", "beta")

	// A new node loads the script before it has received the state.
	check(t, f.saved.Delete(descriptionPrefix+"a.rrd"))
	f.describe(day(12, 1), "a.rrd", "beta")

	f.expect(`{customer="acme"}`, month(10), "a.rrd 10/1-11/1")
	f.expect(`{customer="beta"}`, month(11), "a.rrd 11/1-12/1")
}

func TestAnEarlierReleaseDoesNotRewriteThePast(t *testing.T) {
	f := newFleet(t, "sw1/1.rrd")
	f.poll(day(9, 1), "zrh", "acme")

	// In November the earlier release drops the tags, and sees another alias.
	f.monitor = &Monitor{Name: "sw1", Ports: true, Files: []MonitoredFile{{Path: "sw1/1.rrd", Alias: "beta"}}}
	check(t, Recall(f.saved, f.monitor))
	f.poll(day(12, 1), "gva", "beta")

	f.expect(`{alias="acme", site="zrh"}`, month(10), "sw1/1.rrd 10/1-11/1")
	f.expect(`{alias="beta"}`, month(10), "")
	f.expect(`{alias="beta", site="gva"}`, month(12), "sw1/1.rrd 12/1-1/1")
}

func TestTheHistoryOfATagThatFlapsIsBounded(t *testing.T) {
	f := newFleet(t, "a.rrd", "b.rrd")
	f.describe(day(1, 1), "a.rrd", "acme")

	for i := range maxChanges + 50 {
		f.describe(day(10, 1).Add(time.Duration(i)*time.Second), "b.rrd", fmt.Sprint(i))
	}

	check(t, TrimHistory(f.saved))

	left, err := loadHistory(f.saved)
	check(t, err)

	quiet := left[origin{Kind: fromDescription, Name: "a.rrd"}]
	flapping := left[origin{Kind: fromDescription, Name: "b.rrd"}]

	if len(quiet) != 1 || len(flapping) != maxChanges || flapping[0].After["customer"] != "50" {
		t.Errorf("%d and %d changes are left, from %v", len(quiet), len(flapping), flapping[0])
	}
}

func TestTheFilesOfAReport(t *testing.T) {
	f := newFleet(t, "sw1/1.rrd", "sw1/2.rrd", "sw1.health.rrd", "watts.rrd")
	f.poll(day(9, 1), "zrh", "acme", "")
	f.poll(day(10, 16), "zrh", "acme", "acme")
	check(t, os.Symlink("1.rrd", f.folder.Store.Path("sw1/link.rrd")))
	check(t, os.WriteFile(f.folder.Store.Path("broken.rrd"), nil, 0o644))
	check(t, Describe(f.saved, "watts.rrd", Description{Unit: "W"}, noon))

	october := report.Request{Period: report.Period{From: day(10, 1), To: day(11, 1)}}

	for where, want := range map[string]string{
		`{alias="acme"}`: `[sw1/1.rrd sw1/2.rrd] [The selection changed within the period: 1 database matched for only a part of it. ` +
			`Each is counted for the whole period. The database "sw1/2.rrd" matched from 2026-10-16 00:00:00 to 2026-11-01 00:00:00.] <nil>`,
		`{device="sw1"}`:         `[sw1/1.rrd sw1/2.rrd] [] <nil>`,
		`{kind="reachability"}`:  `[sw1.health.rrd] [] <nil>`,
		`{kind="port"}`:          `though they may be ports: "broken.rrd"`,
		`{file=~"sw1.*|watt.*"}`: `sw1/1.rrd and watts.rrd store x in different units`,
	} {
		files, notes, err := f.ReportFiles(t.Context(), mustParse(t, where), october)
		if got := fmt.Sprint(files, notes, err); !strings.Contains(got, want) {
			t.Errorf("%s gives %s\nwant %s", where, got, want)
		}
	}
}

func TestSelectFollowsAMonitorAtOnce(t *testing.T) {
	f := newFleet(t, "sw1/1.rrd", "sw1/2.rrd")
	f.poll(day(9, 1), "zrh", "acme")
	expectSelected(t, f.Live, `{site="zrh"}`, "sw1/1.rrd")

	f.poll(day(9, 2), "zrh", "beta")
	expectSelected(t, f.Live, `{alias="beta"}`, "sw1/1.rrd")

	f.poll(day(9, 3), "zrh", "acme", "beta")
	expectSelected(t, f.Live, `{alias="beta", kind="port"}`, "sw1/2.rrd")
}
