package cluster

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/testnats"
	"github.com/rondo-rrd/rondo/scheduler"
)

// These are scenarios of TestOnNATS, about a bill that must be mailed once.

// dailyBill returns a job with catch_up, and when it was last due: an hour ago.
func dailyBill(mail func()) (bill scheduler.Job, due time.Time) {
	schedule := dailyAt(time.Now().Add(-time.Hour))

	bill = scheduler.Job{Name: "bill", Schedule: schedule, CatchUp: true}
	bill.Run = func(context.Context, time.Time) error {
		mail()
		return nil
	}

	return bill, schedule.Next(time.Now().Add(-2 * time.Hour))
}

// startBilling starts a node that has had the bill for a week.
func startBilling(t *testing.T, settings Settings) *testNode {
	node := startNode(t, settings)
	node.await("it has the state", func() bool { return node.members.online() && node.catchUp(t.Context()) == nil })
	check(t, node.saved.Set("job/bill", time.Now().Add(-7*24*time.Hour)))

	return node
}

func (n *testNode) run(job scheduler.Job, due time.Time) {
	check(n.t, n.runJob(n.t.Context(), newOwnership(job.Name, false), job, due))
}

func (n *testNode) wantNoCatchUp(job scheduler.Job, due time.Time) {
	n.t.Helper()

	if since := n.catchUpStart(job); !since.Equal(due) {
		n.t.Errorf("it would catch up from %s, though the run of %s has ended", since, due)
	}
}

func billAfterRestore(t *testing.T) {
	server := testnats.Start(t, 1, "")[0]
	node := startBilling(t, pollNode(server.URL(), "p"))

	bill, due := dailyBill(func() {})
	node.run(bill, due)
	node.close()

	server.Kill()
	server.Wipe()
	server.Restart()
	check(t, os.RemoveAll(store.SpoolDir(node.dir))) // which a backup leaves out

	node.open()
	node.wantNoCatchUp(bill, due)
}

func natsFailsDuringBill(t *testing.T) {
	server := testnats.Start(t, 1, "")[0]
	node := startBilling(t, pollNode(server.URL(), "p"))

	bill, due := dailyBill(server.Kill)
	node.run(bill, due)
	node.close()

	server.Restart()
	node.open()
	node.await("it has the claim", func() bool { return node.lastClaim("bill").Unfinished })
	node.wantNoCatchUp(bill, due)
}

// The node knows a claim that the bucket lacks, and has not written it back yet.
func lostClaimCounts(t *testing.T) {
	node := startBilling(t, withLongLease(pollNode(testnats.Start(t, 1, "")[0].URL(), "p")))
	node.await("it has written back what it had", node.state.hasUploaded)

	var mails atomic.Int32
	bill, due := dailyBill(func() { mails.Add(1) })

	node.state.mu.Lock()
	node.state.formerClaims[claimKey("bill")] = claim{Version: version, Job: "bill", Due: due.UnixMicro(), Node: "other"}
	node.state.mu.Unlock()

	node.wantNoCatchUp(bill, due)
	node.run(bill, due)

	if mails.Load() > 0 {
		t.Error("the bill was mailed again")
	}
}

func claimIsRefused(t *testing.T) {
	url := testnats.Start(t, 1, `authorization { users: [{ user: rondo, password: right-horse,
		permissions: { publish: { deny: "$KV.rondo-state.run.>" } } }] }`)[0].URL()

	bill, _ := dailyBill(func() { t.Error("the bill was mailed without a claim") })
	bill.AtStart = true

	node := startNode(t, withLogin(pollNode(url, "p")), bill)

	node.await("the log and the health give the cause", func() bool {
		return strings.Contains(node.logText(), "does not take the claim") &&
			strings.Contains(fmt.Sprint(node.Health()), "Permissions Violation")
	})
}
