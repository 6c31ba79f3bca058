package monitor

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/catalog"
)

func TestPollsGiveTagsAndRecordTheirChanges(t *testing.T) {
	customer := port(1, "eth0", 0, 1000)
	customer.Alias = "Cust: acme"

	r := newRig(t, customer)
	r.tags = map[string]string{"site": "zrh"}
	r.poll()

	customer.Alias = "Cust: beta"
	r.serve(agent.NewRouter("sim", r.now, customer))
	r.tags = map[string]string{"site": "gva"}
	r.restart()
	r.poll()

	live := catalog.New(catalog.Options{Store: r.env.Store, State: r.env.State, Monitors: Summarize})
	period := catalog.Span{From: epoch.Add(-time.Hour), To: epoch.Add(time.Hour)}

	for where, want := range map[string]string{
		`{alias="Cust: acme", site="zrh"}`:                         "dev/eth0.rrd 11:00-12:05",
		`{alias="Cust: beta", kind="port", port="eth0"}`:           "dev/eth0.rrd 12:05-13:00",
		`{kind="reachability", device="dev", site="gva", port=""}`: "dev.health.rrd 12:05-13:00",
	} {
		var got []string
		for _, member := range must(live.SelectDuring(t.Context(), must(catalog.ParseSelector(where)), period)) {
			for _, span := range member.Spans {
				got = append(got, fmt.Sprintf("%s %s-%s", member.Name, span.From.Format("15:04"), span.To.Format("15:04")))
			}
		}

		if strings.Join(got, ", ") != want {
			t.Errorf("%s chooses %v, want %s", where, got, want)
		}
	}
}
