package cluster

import (
	"bufio"
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"math/big"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/testnats"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/scheduler"
)

// The scenarios mostly wait, so they all run at once, however few the processors.
func TestOnNATS(t *testing.T) {
	t.Parallel()

	scenarios := map[string]func(*testing.T){
		"commands give what they give on one machine": sameAsAlone,
		"errors reach the job":                        errorsReachTheJob,
		"the later state wins":                        laterStateWins,
		"NATS loses its disk":                         natsLosesItsDisk,
		"a run is made once":                          runsOnce,
		"passwords":                                   passwords,
		"two nodes of one name":                       sameName,
		"a poll waits for a store node":               pollWaits,
		"a failed run is tried again":                 triedAgain,

		"a power cut repeats and skips nothing":  powerCutOfTheStream,
		"a spool is sent a second time":          spoolSentTwice,
		"the last messages are torn":             tornEnds,
		"the state outlives a power cut of NATS": func(t *testing.T) { powerCutOfTheState(t, false) },
		"the state outlives a power cut of all":  func(t *testing.T) { powerCutOfTheState(t, true) },
		"one store node lacks a file":            oneNodeLacksAFile,
		"a store node is behind a slow link":     slowLink,
		"a store node's link is cut":             storeLinkIsCut,
		"replicas are raised":                    replicasAreRaised,
		"an account demands sizes":               accountDemandsSizes,
		"NATS gives a cause":                     causesAreShown,
		"NATS refuses a claim":                   claimIsRefused,
		"a lost claim still counts":              lostClaimCounts,
		"a restored backup mails no bill again":  billAfterRestore,
		"NATS fails while a bill is mailed":      natsFailsDuringBill,
		"a zero start is the writer's now":       zeroStart,
	}

	var all sync.WaitGroup
	for name, scenario := range scenarios {
		all.Go(func() { t.Run(name, scenario) })
	}

	all.Wait()
}

// startPair starts a store node and a poll node with a long lease.
func startPair(t testing.TB) (storer, poller *testNode) {
	url := testnats.Start(t, 1, "")[0].URL()
	storer = startNode(t, withLongLease(storeNode(url, "s")))
	poller = startNode(t, withLongLease(pollNode(url, "p")))
	poller.await("the store node is known", func() bool { return len(poller.storeNodes(cursor{})) == 1 })

	return storer, poller
}

func sameAsAlone(t *testing.T) {
	_, poller := startPair(t)
	dir := t.TempDir()
	alone := store.NewDir(dir, rrd.Options{Root: dir})

	lines := []string{
		"create a.rrd -b 1700000000 -s 10 DS:c:COUNTER:60:0:U DS:g:GAUGE:20:U:1e6 DS:sum:COMPUTE:c,g,+ RRA:AVERAGE:0.5:1:30000 RRA:MAX:0.3:6:10 RRA:HWPREDICT:50:0.1:0.01:7",
		"create b.rrd -b 1700000000 -s 10 DS:d:DDERIVE:60:U:U RRA:MHWPREDICT:50:0.1:0.01:7:2 RRA:SEASONAL:7:0.2:1:smoothing-window=0.5",
	}

	for i := 1; i <= 60; i++ {
		lines = append(lines, fmt.Sprintf("update a.rrd %d.25:%d:%v", 1700000000+i*10, uint64(1<<63)+uint64(i*i), rand.Float64()), fmt.Sprintf("update b.rrd %d:%d.5", 1700000000+i*10, i*i))
	}

	lines = append(lines, "tune a.rrd -h g:30 RRA#1:+5 DS:e:GAUGE:20:U:U", "update a.rrd -t e 1700000700:5", "update -s a.rrd 1700000000:1:2:3",
		"fetch a.rrd AVERAGE -s 1699000000 -e 1700000700", "lastupdate a.rrd", "first a.rrd", "list .", "flushcached a.rrd", "dump b.rrd", "dump a.rrd",
		"xport -s 1700000000 -e 1700000600 DEF:c=a.rrd:c:AVERAGE XPORT:c", "info b.rrd")

	for _, line := range lines {
		if want, got := printed(t, alone, line), printed(t, poller.Store(), line); got != want {
			t.Fatalf("%s: %.2000s", line, cmp.Diff(want, got))
		}
	}

	dump := printed(t, alone, "dump a.rrd")
	check(t, poller.Store().Restore(t.Context(), "old/c.rrd", strings.NewReader(dump), rrd.RestoreOptions{}))
	want, err := alone.Fetch(t.Context(), "a.rrd", rrd.Query{CF: rrd.Max, From: at(0), To: at(700)})
	check(t, err)
	got, err := poller.Store().Fetch(t.Context(), poller.Store().Path("old/c.rrd"), rrd.Query{CF: rrd.Max, From: at(0), To: at(700)})
	check(t, err)

	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs(), cmpopts.EquateApprox(1e-9, 0)); diff != "" {
		t.Error(diff)
	}
}

// printed leaves out what depends on the folder, or on a ring's random start.
func printed(t *testing.T, files store.Store, line string) string {
	t.Helper()

	var out bytes.Buffer
	result, err := command.Run(t.Context(), &command.Env{Store: files, Now: time.Now, Stdout: &out}, strings.Fields(line))
	check(t, err)

	if result != nil {
		w := bufio.NewWriter(&out)
		result.Print(w)
		check(t, w.Flush())
	}

	return strings.Join(slices.DeleteFunc(slices.Collect(strings.Lines(out.String())), func(line string) bool {
		return strings.HasPrefix(line, "filename") || strings.Contains(line, "cur_row")
	}), "")
}

func errorsReachTheJob(t *testing.T) {
	storer, poller := startPair(t)
	ctx := t.Context()
	files := poller.Store()
	schema := schemaOf(rrd.Counter)

	is := func(err, kind error) {
		t.Helper()
		if !errors.Is(err, kind) {
			t.Errorf("got %v, want %v", err, kind)
		}
	}

	is(files.Update(ctx, "a.rrd", batchOf(10, "1")), fs.ErrNotExist)
	wantError(t, files.Ensure(ctx, "a.rrd", rrd.Schema{Step: time.Second}, timeZero), "at least one")
	check(t, files.Ensure(ctx, "a.rrd", schema, timeZero))
	check(t, files.Update(ctx, "a.rrd", batchOf(10, "1")))
	is(files.Update(ctx, "a.rrd", batchOf(10, "2")), rrd.ErrPast)
	wantError(t, files.Update(ctx, "a.rrd", batchOf(20, "1.5")), "s0")
	wantError(t, files.Update(ctx, "a.rrd", batchOf(20, "1", "2")), "extra data")
	wantError(t, files.Ensure(ctx, "a.rrd", schemaOf(rrd.Gauge), timeZero), "differs from its declaration")
	is(files.Create(ctx, "a.rrd", schema, rrd.CreateOptions{Start: timeZero, NoOverwrite: true}), fs.ErrExist)
	is(files.Update(ctx, "../a.rrd", batchOf(20, "1")), errOutside)
	_, err := files.Fetch(ctx, "a.rrd", rrd.Query{CF: rrd.HWPredict, From: at(0), To: at(10)})
	is(err, rrd.ErrNoArchive)
	check(t, files.Create(ctx, "a.rrd", schema, rrd.CreateOptions{Start: timeZero}))
	storer.awaitLast("a.rrd", at(10)) // it was not replaced

	check(t, storer.journal.Flush(ctx, "a.rrd"))
	check(t, os.Remove(storer.journal.Path("a.rrd")))
	second := 10.0

	poller.await("the job hears that its file is gone", func() bool {
		second += 10
		return errors.Is(files.Update(ctx, "a.rrd", batchOf(second, "5")), fs.ErrNotExist)
	})

	check(t, files.Ensure(ctx, "a.rrd", schema, at(second)))
	storer.awaitLast("a.rrd", at(second))

	storer.close()
	poller.await("the store node has left", func() bool { return len(poller.storeNodes(cursor{})) == 0 })
	_, err = poller.store.FailFast().Info(ctx, "a.rrd")
	is(err, store.ErrUnreachable)
	check(t, files.Ensure(ctx, "b.rrd", schema, timeZero))
	wantError(t, files.Update(ctx, "b.rrd", batchOf(10, "x")), "s0")
	check(t, files.Update(ctx, "b.rrd", batchOf(10, "1")))
	storer.open()
	storer.awaitLast("b.rrd", at(10))
}

func laterStateWins(t *testing.T) {
	server := testnats.Start(t, 1, "")[0]
	link := testnats.NewLink(t, server)
	near := startNode(t, pollNode(server.URL(), "near"))
	far := startNode(t, pollNode(link.URL(), "far"))

	for _, key := range []string{"logfile/x", "a", "b", "gone"} {
		check(t, far.saved.Set(key, "first"))
	}

	near.awaitState("gone", "first")
	link.Cut()
	check(t, far.saved.Set("a", "far"))
	check(t, near.saved.Set("a", "near"))
	check(t, near.saved.Set("b", "near"))
	check(t, far.saved.Set("b", "far"))
	check(t, near.saved.Delete("gone"))
	far.close()
	link.Mend()
	far.open()

	for _, n := range []*testNode{near, far} {
		n.awaitState("b", "far")
		n.awaitState("a", "near")
		n.awaitState("gone", "")
	}

	near.awaitState("logfile/x", "")
	noise := make([]byte, 1<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	wantError(t, near.saved.Set("large", noise), "over the limit")
}

func natsLosesItsDisk(t *testing.T) {
	server := testnats.Start(t, 1, "")[0]
	storer := startNode(t, storeNode(server.URL(), "s"))
	poller := startNode(t, pollNode(server.URL(), "p"))
	check(t, poller.Store().Ensure(t.Context(), "a.rrd", schemaOf(rrd.Gauge), timeZero))
	check(t, poller.saved.Set("a", "kept"))

	for second := 10.0; second <= 50; second += 10 {
		check(t, poller.Store().Update(t.Context(), "a.rrd", batchOf(second, "1")))
		storer.awaitLast("a.rrd", at(second))
	}

	server.Kill()
	server.Wipe()
	check(t, poller.Store().Update(t.Context(), "a.rrd", batchOf(60, "1")))
	server.Restart()
	storer.awaitLast("a.rrd", at(60))
	late := startNode(t, pollNode(server.URL(), "late"))
	late.awaitState("a", "kept")
}

// A poll that comes to a node while the store node restarts goes on from the last reading.
func pollWaits(t *testing.T) {
	storer, poller := startPair(t)
	files := poller.Store()
	check(t, files.Ensure(t.Context(), "a.rrd", schemaOf(rrd.Counter), timeZero))
	check(t, storer.Store().Update(t.Context(), "a.rrd", batchOf(10, "100")))
	storer.awaitLast("a.rrd", at(10))
	storer.close()
	var d runLog

	job := d.job("p", "poll", dailyAt(time.Now().Add(time.Hour)), false, func(ctx context.Context) error {
		return poller.store.ForJob("poll").Update(ctx, "a.rrd", batchOf(20, "200"))
	})

	job.AtStart = true
	_, err := poller.Declare([]scheduler.Job{job}, "")
	check(t, err)
	poller.await("the poll has begun", func() bool { return len(d.of("poll")) > 0 })
	storer.open()
	storer.awaitLast("a.rrd", at(20))

	if breaks := storer.Status().Breaks; breaks != 0 {
		t.Errorf("%d intervals were lost", breaks)
	}
}

// runLog has the runs of jobs, on whichever node.
type runLog struct {
	mu   sync.Mutex
	runs []string
}

func (d *runLog) job(node, name string, when scheduler.Schedule, catchUp bool, work func(context.Context) error) scheduler.Job {
	return scheduler.Job{
		Name:     name,
		Schedule: when,
		CatchUp:  catchUp,
		Timeout:  time.Hour,
		Run: func(ctx context.Context, due time.Time) error {
			d.mu.Lock()
			d.runs = append(d.runs, fmt.Sprint(name, " ", due.UnixMilli(), " ", node))
			d.mu.Unlock()
			return work(ctx)
		},
	}
}

func (d *runLog) of(name string) []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(d.runs), func(run string) bool { return !strings.HasPrefix(run, name+" ") })
}

func dailyAt(when time.Time) scheduler.Schedule {
	return scheduler.Interval{Every: 24 * time.Hour, Offset: time.Duration(when.UnixMilli()) * time.Millisecond % (24 * time.Hour)}
}

func triedAgain(t *testing.T) {
	node := startNode(t, withLongLease(pollNode(testnats.Start(t, 1, "")[0].URL(), "p")))
	node.await("it is in contact", node.members.online)
	var d runLog
	mailServer := errors.New("the mail server is down")

	job := d.job("p", "bill", dailyAt(time.Now().Add(time.Hour)), true, func(ctx context.Context) error {
		return scheduler.Retryable(mailServer)
	})

	held := newOwnership(job.Name, false)
	due := time.Now()
	wantError(t, node.runJob(t.Context(), held, job, due), "is down")
	mailServer = nil

	for range 2 {
		check(t, node.runJob(t.Context(), held, job, due))
	}

	if runs := d.of("bill"); len(runs) != 2 {
		t.Errorf("want one run that failed and one that did not, got %q", runs)
	}
}

func runsOnce(t *testing.T) {
	server := testnats.Start(t, 1, "")[0]
	link := testnats.NewLink(t, server)
	var d runLog
	done := func(context.Context) error { return nil }

	jobsOf := func(node string, when time.Time, slow func(context.Context) error) []scheduler.Job {
		daily := dailyAt(when)

		return []scheduler.Job{
			d.job(node, "report", daily, false, done), d.job(node, "bill", daily, true, done),
			d.job(node, "slow", scheduler.Interval{Every: time.Second}, true, slow),
		}
	}

	hang := func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() }
	first := startNode(t, pollNode(link.URL(), "first"), jobsOf("first", time.Now().Add(time.Hour), hang)...)
	second := startNode(t, pollNode(server.URL(), "second"))
	first.await("a run is under way", func() bool { return len(d.of("slow")) == 1 })
	second.awaitKeys("job/report", "job/bill")

	// Two jobs fall due on a node that has just been cut off. It cannot claim them, and the other makes up for them.
	link.Cut()
	due := time.Now().Add(200 * time.Millisecond)
	_, err := first.Declare(jobsOf("first", due, hang), "")
	check(t, err)
	_, err = second.Declare(jobsOf("second", due, done), "")
	check(t, err)
	second.await("the other node has run them", func() bool { return len(d.of("report")) > 0 && len(d.of("bill")) > 0 && len(d.of("slow")) > 1 })
	link.Mend()
	first.await("the first is back", first.members.online)
	second.close()

	first.await("it has all jobs again", func() bool {
		return cmp.Equal(first.Status().Owners, map[string]string{"report": "first", "bill": "first", "slow": ""})
	})

	first.close()
	first.open(jobsOf("again", due, done)...)
	first.await("it runs after a restart", func() bool { return strings.HasSuffix(d.of("slow")[len(d.of("slow"))-1], "again") })

	for _, name := range []string{"report", "bill"} {
		if want := []string{fmt.Sprint(name, " ", due.UnixMilli(), " second")}; !slices.Equal(d.of(name), want) {
			t.Errorf("the runs are %v, want %v", d.of(name), want)
		}
	}

	// A stop cuts a run short. With catch_up it is owed, and without it is not.
	first.close()
	due = time.Now().Add(time.Millisecond)
	late := func(node string, work func(context.Context) error) []scheduler.Job {
		daily := dailyAt(due)
		return []scheduler.Job{d.job(node, "report", daily, false, work), d.job(node, "bill", daily, true, work), d.job(node, "tick", scheduler.Interval{Every: time.Second}, false, done)}
	}

	first.open(late("cut", hang)...)
	first.await("both have begun", func() bool { return len(d.of("report")) == 2 && len(d.of("bill")) == 2 })
	first.close()
	second.open(late("anew", done)...)
	second.await("the bill is made up for", func() bool { return len(d.of("bill")) == 3 })
	ticks := len(d.of("tick"))
	second.await("a second has passed", func() bool { return len(d.of("tick")) > ticks })

	if len(d.of("report")) != 2 || d.of("bill")[2] != fmt.Sprint("bill ", due.UnixMilli(), " anew") {
		t.Errorf("the runs are %v and %v", d.of("report"), d.of("bill"))
	}
}

func (n *testNode) awaitKeys(keys ...string) {
	n.await(fmt.Sprint("the state has ", keys), func() bool {
		all, _ := n.saved.Keys("")
		return !slices.ContainsFunc(keys, func(key string) bool { return !slices.Contains(all, key) })
	})
}

func passwords(t *testing.T) {
	dir := t.TempDir()
	cert := filepath.Join(dir, "cert.pem")
	key := filepath.Join(dir, "key.pem")
	writeCertificate(t, cert, key)

	server := testnats.Start(t, 1, fmt.Sprintf("authorization { user: rondo, password: right-horse, timeout: 30 }\n"+
		"tls { cert_file: %q, key_file: %q, ca_file: %[1]q, verify: true, timeout: 30 }", cert, key))[0]

	withTLS := func(settings Settings) Settings {
		settings.NATS.CAFile = cert
		settings.NATS.CertFile = cert
		settings.NATS.KeyFile = key

		return settings
	}

	settings := withTLS(pollNode(server.URL(), "good"))
	settings.NATS.User = "rondo"
	settings.NATS.Password = secret.New("right-horse")

	good := startNode(t, settings)
	bad := startNode(t, withTLS(pollNode("tls://rondo:wrong-horse@"+server.Address, "bad")))
	good.await("the right password gets in", good.members.online)
	bad.await("the wrong one is told why", func() bool { return strings.Contains(strings.ToLower(bad.logText()), "authorization") })

	if text := good.logText() + bad.logText() + fmt.Sprint(bad.Status(), bad.Health(), bad.settings); strings.Contains(text, "horse") {
		t.Errorf("a password shows: %s", text)
	}
}

func writeCertificate(t *testing.T, certPath, keyPath string) {
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)

	template := &x509.Certificate{
		SerialNumber:          big.NewInt(1),
		NotAfter:              time.Now().Add(time.Hour),
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA:                  true,
		BasicConstraintsValid: true,
	}

	cert, err := x509.CreateCertificate(nil, template, template, public, private)
	check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	check(t, err)
	check(t, os.WriteFile(certPath, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
	check(t, os.WriteFile(keyPath, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
}

func sameName(t *testing.T) {
	url := testnats.Start(t, 1, "")[0].URL()
	job := scheduler.Job{Name: "job", Schedule: scheduler.Interval{Every: time.Hour}, Run: func(context.Context, time.Time) error { return nil }}
	older := startNode(t, pollNode(url, "twin"), job)
	younger := startNode(t, pollNode(url, "twin"), job)

	younger.await("the younger stands back", func() bool {
		return strings.Contains(younger.currentProblem(), "another process has the name twin") && younger.Status().Owners["job"] == "" && older.Status().Owners["job"] == "twin"
	})

	older.close()
	younger.await("it takes over", func() bool { return younger.Status().Owners["job"] == "twin" && younger.Health() == nil })
}

// BenchmarkSamples is the way from a poller's Update to the files of a store
// node, beside the same updates on that node's journal alone.
func BenchmarkSamples(b *testing.B) {
	const files = 1000

	storer, poller := startPair(b)
	name := func(kind string, i int) string { return fmt.Sprintf("%s/%d.rrd", kind, i%files) }
	round := 0
	spooled := int64(0)

	measure := func(kind string, to store.Store) float64 {
		for i := range files {
			check(b, to.Ensure(b.Context(), name(kind, i), schemaOf(rrd.Counter, rrd.Counter), timeZero))
		}

		start := time.Now()
		spooled = poller.spool.appended.Load()

		for i := range b.N {
			round = 1 + i/files
			sample := rrd.Sample{Time: at(float64(10 * round)), Values: []rrd.Value{rrd.Uint(1<<45 + uint64(i)), rrd.Uint(1<<44 + uint64(i))}}
			check(b, to.Update(b.Context(), name(kind, i), rrd.Batch{Samples: []rrd.Sample{sample}}))
		}

		storer.awaitLast(name(kind, b.N-1), at(float64(10*round)))
		check(b, storer.journal.FlushAll(b.Context()))

		return float64(b.N) / time.Since(start).Seconds()
	}

	alone := measure("alone", storer.journal)
	shared := measure("shared", poller.Store())
	b.ReportMetric(shared, "samples/s")
	b.ReportMetric(shared/alone, "of-journal")
	b.ReportMetric(float64(poller.spool.appended.Load()-spooled)/float64(b.N), "bytes/sample")
}
