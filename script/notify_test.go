package script

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testnats"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/internal/testing/testsmtp"
)

// standIn serves at the global URL, and keeps a line for each request.
func standIn(h *harness, answer http.HandlerFunc) *lockedBuffer {
	received := new(lockedBuffer)

	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		fmt.Fprintln(received, r.Method, r.URL.Path, r.Header.Get("Authorization")+r.Header.Get("Priority"), string(body))
		answer(w, r)
	}))
	h.t.Cleanup(server.Close)
	h.globals["URL"] = server.URL

	return received
}

func sayOK(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "ok") }

// webChannels has the start of what each channel posts. All have the secret "hush-hush".
var webChannels = map[string]string{
	`notify.slack(URL .. "/hush-hush")`:                                             `POST /hush-hush  {"mrkdwn":false,"text":"It is full",`,
	`notify.teams{ url = URL .. "/hush-hush" }`:                                     `POST /hush-hush  {"attachments":[{"content":{"body":[{"color":"Attention","text":"It is full",`,
	`notify.ntfy(URL .. "/topic", { bearer = "hush-hush" })`:                        `POST /topic Bearer hush-hushhigh It is full`,
	`notify.telegram{ token = "1:hush-hush", chat_id = -1001234567890, url = URL }`: `POST /bot1:hush-hush/sendMessage  {"chat_id":"-1001234567890",`,
	`notify.pagerduty("hush-hush", { url = URL .. "/v2/enqueue" })`:                 `POST /v2/enqueue  {"dedup_key":"Full:a.rrd","event_action":"trigger",`,
	`notify.alertmanager(URL .. "/hush-hush/")`:                                     `POST /hush-hush/api/v2/alerts  [{"annotations":{"summary":"It is full"},`,
}

const firingEvent = `{ name = "Full", firing = true, file = "a.rrd", message = "It is full" }`

func TestChannelsPost(t *testing.T) {
	for channel, want := range webChannels {
		h := newHarness(t)
		received := standIn(h, sayOK)
		h.run(channel + firingEvent)

		if !strings.HasPrefix(received.String(), want) {
			t.Errorf("%s\nposted %s  want %s", channel, received, want)
		}
	}
}

func TestChannelsSendNothingInADryRun(t *testing.T) {
	for channel := range webChannels {
		h := newHarness(t)
		h.options.DryRun = true
		received := standIn(h, sayOK)

		printed := h.run(channel + firingEvent)
		if received.String() != "" || !strings.HasPrefix(printed, "would tell") || strings.Contains(printed, "hush") {
			t.Errorf("%s posted %q and printed %q", channel, received, printed)
		}
	}
}

func TestAChannelsErrorHasNoSecret(t *testing.T) {
	for channel := range webChannels {
		for _, status := range []int{http.StatusNotFound, http.StatusFound} {
			h := newHarness(t)

			var received *lockedBuffer
			received = standIn(h, func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Location", "/login")
				http.Error(w, "cannot "+received.String(), status)
			})

			_, err := h.tryLoad(channel + firingEvent)
			if text := fmt.Sprint(err); !strings.Contains(text, fmt.Sprint("answered ", status)) || strings.Contains(text, "hush") {
				t.Errorf("%s failed with %v", channel, err)
			}
		}
	}
}

func TestChannelsCheckTheirOptions(t *testing.T) {
	h := newHarness(t)
	standIn(h, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>") })

	h.fails(`notify.slack(URL)`+firingEvent, `answered 200 OK: "<html>"`)
	h.fails(`notify.slack("127.0.0.1/x")`, "the address must look like")
	h.fails(`notify.slack(URL, {}, 3)`, "too many arguments")
	h.fails(`notify.slack(URL)("text")`, "expected the event of an alert")
	h.fails(`notify.ntfy(URL)`, "must end with the topic")
	h.fails(`notify.telegram{ token = "t", chatid = 1, url = URL }`, `"chat_id"`)
	h.fails(`notify.alertmanager(URL, { labels = { ["a b"] = "c" } })`, "the name of a label")
	h.fails(`notify.mail("no address")`, "no address")
	h.prints(`package.preload.notify = function() return "own" end print((require "notify"))`, "own")
}

func TestPagerDutyGetsThroughARateLimit(t *testing.T) {
	var requests atomic.Int32

	h := newHarness(t)
	received := standIn(h, func(w http.ResponseWriter, _ *http.Request) {
		if requests.Add(1)%3 == 0 {
			w.WriteHeader(http.StatusTooManyRequests)
		}
	})

	h.prints(`local page = notify.pagerduty("key", { url = URL })
		local function series(file, firing) return { file = file, firing = firing, message = file } end
		local event = { message = "3", firing_now = { series("a", true), series("b", true) }, recovered = { series("c", false) } }
		print(pcall(page, event) == false, pcall(page, event))`, "true\ttrue")

	if text := received.String(); strings.Count(text, `"trigger"`) != 2 || strings.Count(text, `"resolve"`) != 2 {
		t.Error(text)
	}
}

func TestTheMailOfAnAlertHasItsGraph(t *testing.T) {
	server := testsmtp.Start(t, testsmtp.Options{})

	h := newHarness(t)
	h.globals["SMTP"] = server.Addr
	h.run(`rrd.create("a.rrd", "DS:x:GAUGE:600:U:U", "RRA:AVERAGE:0.5:1:99")
		local send = notify.mail("noc@example.com", { server = SMTP, from = "rondo@example.com" })
		send{ file = "a.rrd", source = "x", limit = 5, message = "<b> is full" }
		send{ file = "missing.rrd", message = "It is gone" }`)

	first := server.Next(t)
	if first.Subject != "<b> is full" || !strings.HasPrefix(first.Part("image/png").Data, "\x89PNG") {
		t.Errorf("the mail %q has %d parts", first.Subject, len(first.Parts))
	}
	if page := first.Part("text/html").Data; !strings.Contains(page, "&lt;b&gt; is full") || !strings.Contains(page, "cid:") {
		t.Error(page)
	}
	if second := server.Next(t); second.Subject != "It is gone" {
		t.Error(second.Subject)
	}
}

func TestChannelsInATestOfAScript(t *testing.T) {
	path := newHarness(t).write("a_test.lua", `test("fakes", function()
		local slack = notify.slack(secret("SLACK_URL"))
		slack{ message = "one" }
		notify.ntfy(secret("NTFY_URL")){ message = "two" }
		notify.mail("noc@example.com"){ message = "three" }

		fake.http("SLACK_URL", { status = 500 })
		test.fails(function() slack{ message = "lost" } end, "answered 500")

		local sent = fake.notifications()
		test.equal({ #sent, sent[1].channel, json.decode(sent[1].body).text, sent[2].body }, { 2, "slack", "one", "two" })
		test.equal(fake.mails()[1].subject, "three")
	end)`)

	results, err := Test(t.Context(), path, TestOptions{})
	if err != nil || results[0].Err != nil {
		t.Fatal(err, results)
	}
}

func TestAnAlertOverASelectionReachesItsChannels(t *testing.T) {
	h := newHarness(t)
	h.write("a.lua", `monitor.interfaces{ name = "sw", host = "sw" }
		alert{ name = "Full", where = { kind = "port" }, above = "90%", notify = {
			notify.mail("noc@example.com"), notify.pagerduty(secret("KEY")), notify.alertmanager(secret("URL")) } }`)

	results, err := Test(t.Context(), h.write("a_test.lua", `test("fires and recovers", function()
		local function traffic(tx) fake.snmp("sw", { ports = { { name = "e0", tx = tx }, { name = "e1", tx = tx } } }) end
		traffic(120e6)
		test.load()
		test.advance("30m")
		traffic(50e6)
		test.advance("30m")

		local actions, reminders = {}, 0
		for _, sent in ipairs(fake.notifications()) do
			if sent.channel == "pagerduty" then
				actions[#actions + 1] = json.decode(sent.body).event_action
			else
				reminders = reminders + 1
			end
		end

		test.equal(actions, { "trigger", "trigger", "resolve", "resolve" })
		assert(reminders > 10)
		test.equal(#fake.mails(), 2)
		assert(fake.mails()[1].inline["graph2.png"])
	end)`), TestOptions{})
	if err != nil || results[0].Err != nil {
		t.Fatal(err, results)
	}
}

// startAlertmanager starts the real one on loopback, with no cluster and no receiver.
func startAlertmanager(h *harness) (address string) {
	program := testpeer.Need(h.t, "prometheus-alertmanager")

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		h.t.Fatal(err)
	}

	address = listener.Addr().String()
	listener.Close()

	process := exec.Command(program, "--web.listen-address="+address, "--cluster.listen-address=",
		"--storage.path="+h.t.TempDir(),
		"--config.file="+h.write("alertmanager.yml", "route: {receiver: none}\nreceivers: [{name: none}]\n"))
	if err := process.Start(); err != nil {
		h.t.Fatal(err)
	}

	h.t.Cleanup(func() {
		_ = process.Process.Kill()
		_ = process.Wait()
	})

	return "http://" + address
}

type activeAlert struct {
	Labels map[string]string
	EndsAt time.Time
}

func activeAlerts(address string) (alerts []activeAlert, err error) {
	response, err := http.Get(address + "/api/v2/alerts")
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()

	err = json.NewDecoder(response.Body).Decode(&alerts)

	return alerts, err
}

func TestTheRealAlertmanager(t *testing.T) {
	h := newHarness(t)
	h.now = time.Now().Add(-time.Minute).Truncate(time.Second) // it goes by the real clock

	address := startAlertmanager(h)
	h.globals["URL"] = address

	testnats.Await(t, "Alertmanager answers", func() bool {
		_, err := activeAlerts(address)
		return err == nil
	})

	send := func(source string, wantActive int) []activeAlert {
		t.Helper()

		h.now = h.now.Add(time.Second)
		h.run(`local channel = notify.alertmanager(URL, { labels = { team = "noc" } })
			local function series(file, firing)
				return { name = "Full", file = file, firing = firing, message = "m", since = os.time() - 600,
					link = "http://127.0.0.1/view/a", tags = { alias = "Z\252rich", descr = "" } }
			end ` + source)

		alerts, err := activeAlerts(address)
		if err != nil || len(alerts) != wantActive {
			t.Fatalf("%s: %v, %v", source, alerts, err)
		}

		return alerts
	}

	send(`channel{ message = "2", firing_now = { series("a", true), series("b", true) } }`, 2)
	send(`channel{ message = "2", firing_now = { series("c", true) }, recovered = { series("a", false), series("c", false) } }`, 1)

	left := send(`channel.refresh{ series("b", true) } channel.refresh{}`, 1)[0]
	if fmt.Sprint(left.Labels) != "map[alertname:Full alias:Z\ufffdrich file:b team:noc]" || !left.EndsAt.Equal(h.now.Add(time.Hour)) {
		t.Errorf("after the reminder: %v", left)
	}

	send(`channel(series("b", false))`, 0)
}
