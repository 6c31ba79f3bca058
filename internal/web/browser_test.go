package web

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// browser is a tab of headless Chromium. Anything on its console fails the test, unless it is lenient.
type browser struct {
	t       *testing.T
	ctx     context.Context
	lenient *atomic.Bool
}

func newBrowser(t *testing.T) browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testpeer.Need(t, "chromium")), chromedp.WindowSize(1300, 900),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(2*time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}

	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, _ = chromedp.NewContext(ctx) // ends with the allocator
	b := browser{t: t, ctx: ctx, lenient: new(atomic.Bool)}
	var reader sync.WaitGroup
	t.Cleanup(func() { stop(); reader.Wait() })
	b.do()
	messages := chromedp.Console(ctx)

	reader.Go(func() {
		for message, err := range messages {
			if err == nil && (!b.lenient.Load() || message.Type == chromedp.ConsoleException) {
				t.Errorf("on the console: %s", message.Text)
			}
		}
	})

	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func (b browser) eval(expression string) any {
	b.t.Helper()

	value, err := chromedp.Run(
		b.ctx,
		chromedp.Evaluate[any](`{const $ = (s) => document.querySelector(s); (`+expression+`) ?? ""}`),
	)
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}

	return value
}

// until waits for an expression to be true, also across a navigation. In it, $ finds an element.
func (b browser) until(expression string) {
	b.t.Helper()

	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		done, err := chromedp.Run(
			b.ctx,
			chromedp.Evaluate[bool](`{const $ = (s) => document.querySelector(s); Boolean(`+expression+`)}`),
		)
		if done {
			return
		} else if time.Now().After(deadline) {
			b.t.Fatalf(
				"never true: %s (%v)\nat %v:\n%.1500s",
				expression,
				err,
				b.eval("location.href"),
				b.eval("document.body.innerText"),
			)
		}
	}
}

// open waits until the graphs have been drawn to fit.
func (b browser) open(address string) {
	b.t.Helper()
	b.do(chromedp.Navigate(address))
	b.until(`!$(".plot") || "static" in document.body.dataset || Math.abs($("#page").dataset.width - $("main").clientWidth) <= 20`)
}

// mouse acts at a share of the width of the first graph's canvas.
func (b browser) mouse(event input.DispatchMouseEventType, share float64) {
	b.t.Helper()

	at := b.eval(fmt.Sprintf(`(() => {
		const box = $(".plot").getBoundingClientRect(), data = JSON.parse($(".plot").dataset.plot);
		return [box.left + (data.box[0] + %v * data.box[2]) * box.width / data.width, box.top + 60];
	})()`, share)).([]any)

	b.do(chromedp.MouseEvent(event, at[0].(float64), at[1].(float64), chromedp.ButtonLeft, chromedp.ClickCount(1)))
}

// search presses the slash as one event, like a keyboard; KeyEvent would type it whatever the page says.
func (b browser) search(keys string) {
	b.t.Helper()

	if _, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Key: "/", Text: "/"}); err != nil {
		b.t.Fatal(err)
	}

	b.do(chromedp.KeyEvent(keys))
}

func TestInABrowser(t *testing.T) {
	f := newNetwork(t)
	f.troubles()
	f.sum("ports", `{device="core1"}`)
	f.watch("hot", "20%")
	f.options.Config.Prefix = "/noc"
	var down atomic.Bool

	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if down.Load() {
			http.Error(w, "the proxy is alone", http.StatusBadGateway)
			return
		}

		f.handler().ServeHTTP(w, r)
	}))

	t.Cleanup(server.Close)
	b := newBrowser(t)
	top := server.URL + "/noc"

	run := func(name string, test func()) {
		t.Run(name, func(t *testing.T) {
			b.t = t
			test()
		})
	}

	const (
		shown  = `JSON.parse($(".plot").dataset.plot)`
		wake   = `document.dispatchEvent(new Event("visibilitychange"))`
		uplink = "/view/core1/uplink.rrd"
	)

	run("search", func() {
		b.open(top + "/")
		b.search("transit")
		b.until(`location.search == "?q=transit" && document.querySelectorAll(".card").length == 1 && $(".card img").naturalWidth == 300`)
		b.eval(`$(".card").focus()`)
		b.do(chromedp.KeyEvent(kb.Enter))
		b.until(`$("h1").textContent == "Gi1/1" && document.querySelectorAll(".plot svg").length == 4`)
	})

	run("group and filter by tag", func() {
		b.open(top + "/")
		b.eval(`($("[name=by]").value = "port", $(".tags button").click())`)
		b.until(`$("section .heading h2").textContent == "port: Gi1/1"`)
		b.eval(`$("section .heading h2 a").click()`)
		b.until(`$("[name=where]").value == '{port="Gi1/1"}' && document.querySelectorAll(".card").length == 1`)
	})

	run("a group", func() {
		b.open(top + "/")
		b.eval(`$("#sums a").click()`)
		b.until(`$("h1").textContent == "All ports" && document.querySelectorAll(".members tbody tr").length == 3`)
		b.open(top + "/sum/ports")
		b.mouse(chromedp.MouseMoved, 99.5/288)
		b.until(`$(".tip").textContent.includes("Out · Sum81.0 Mbit/s")`)
		b.mouse(chromedp.MousePressed, 0.25)
		b.mouse(chromedp.MouseMoved, 0.5)
		b.mouse(chromedp.MouseReleased, 0.5)
		b.until(`location.pathname == "/noc/sum/ports" && Math.abs(` + shown + `.to - ` + shown + `.from - 6 * 3600) < 600`)
	})

	run("from an alert to its mark", func() {
		b.open(top + "/")
		b.eval(`[...document.links].find((a) => a.textContent == "Alerts").click()`)
		b.until(`$("#firing") && $("#history .fired")`)
		b.eval(`[...$("#firing").querySelectorAll("a")].find((a) => a.textContent.includes("Transit")).click()`)
		b.until(`$("h1").textContent == "Gi1/1" && $(".keys .fired") && $('.plot [stroke="` + firedColor + `"]')`)
	})

	run("values and zoom by mouse", func() {
		b.open(top + uplink)
		b.mouse(chromedp.MouseMoved, 99.5/288) // the 100th row holds 100 × 80 kbit/s
		b.until(`$(".tip").textContent == "Mon 09 Mar 2026 20:15 – 20:20In8.00 Mbit/sOut1.00 Mbit/s"`)
		b.mouse(chromedp.MousePressed, 0.25)
		b.mouse(chromedp.MouseMoved, 0.5)
		b.mouse(chromedp.MouseReleased, 0.5)
		zoomed := fmt.Sprintf(
			`Math.abs(%s.from - %d) < 300 && Math.abs(%[1]s.to - %[3]d) < 300`,
			shown,
			noon.Unix()-18*3600,
			noon.Unix()-12*3600,
		)
		b.until(zoomed)
		b.do(chromedp.Reload()) // the address keeps the view
		b.until(zoomed)
		b.eval(`history.back()`)
		b.until(`document.querySelectorAll(".plot").length == 4`)
	})

	run("zoom by keyboard", func() {
		b.open(top + uplink + "?from=now-24h")
		b.eval(`$(".plot").focus()`)
		b.do(chromedp.KeyEvent(kb.PageUp, chromedp.KeyModifiers(kb.ModifierShift)), chromedp.KeyEvent(kb.Enter))
		b.until(shown + `.to - ` + shown + `.from == 8640 && document.activeElement == $(".plot")`)
		b.do(chromedp.KeyEvent("-"))
		b.until(fmt.Sprintf(`%s.from == %d`, shown, noon.Unix()-2*8640))
	})

	run("range picker", func() {
		b.open(top + uplink)
		b.eval(`($("[name=from]").value = "2026-03-10T06:00", $(".range button").click())`)
		b.until(fmt.Sprintf(`%s.from == %d`, shown, noon.Unix()-6*3600))
	})

	run("a hostile description stays text", func() {
		for _, page := range []string{"/", "/group/core1", "/?q=script", "/?by=alias", "/alerts", "/sum/ports", "/view/core1/guest.rrd"} {
			b.open(top + page)
			b.until(fmt.Sprintf(
				`$("main").textContent.includes(%q) && !window.hacked && !$("main script, main [onerror]")`,
				hostile,
			))
		}
	})

	run("report", func() {
		b.open(top + uplink)
		b.eval(`[...document.links].find((a) => a.textContent == "Report").click()`)
		b.until(`$("#report").contentDocument.body.innerText.includes("124.85 GB") && $("#report").style.height`)
	})

	run("nothing overflows a phone", func() {
		b.do(chromedp.EmulateViewport(360, 740))
		defer b.do(chromedp.EmulateViewport(1300, 800))

		for _, page := range []string{"/", "/view/core1/guest.rrd", uplink + "?from=-1d", "/sum/ports", "/alerts", "/jobs", "/reports"} {
			b.open(top + page)
			b.until(`document.documentElement.scrollWidth <= 360`)
		}
	})

	run("theme", func() {
		b.open(top + uplink)
		const ink = `getComputedStyle($(".plot text")).fill + getComputedStyle($(".plot [stroke-opacity]")).stroke`

		b.until(ink + ` == "rgb(93, 105, 120)rgb(25, 33, 43)"`)
		b.eval(`$("#theme").click()`)
		b.do(chromedp.Reload())
		b.until(ink + ` == "rgb(148, 160, 175)rgb(227, 233, 240)"`)
	})

	run("static site from disk", func() {
		dir := t.TempDir()
		f.publish(dir)
		b.open("file://" + filepath.Join(dir, "index.html"))
		b.search("transit" + kb.Enter)
		b.until(`$("#found").textContent == "1 series"`)
		b.eval(`$("#index li:not([hidden]) a").click()`)
		b.until(`$("h1").textContent == "Gi1/1" && document.readyState == "complete"`)
		b.mouse(chromedp.MouseMoved, 0.5)
		b.until(`$(".tip").textContent.includes("Out1.00 Mbit/s")`)
	})

	run("refresh, and the lack of it", func() {
		b.open(top + "/view/room.rrd")
		b.eval(`$(".tabs a").focus()`)
		f.pass(time.Hour)
		b.until(wake + ` && $("#as-of").textContent.includes("13:00") && document.activeElement == $(".tabs a")`)
		b.lenient.Store(true)
		down.Store(true)
		b.until(wake + ` && !$("#offline").hidden && $(".plot svg")`)
		down.Store(false)
		b.until(wake + ` && $("#offline").hidden`)
	})
}
