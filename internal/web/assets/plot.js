// Shows the values under the pointer, and zooms to what is dragged across, by
// mouse, finger or keyboard. data-plot holds a pointerData; see plot.go.
"use strict";
{
  const page = document.getElementById("page");
  const leastZoom = 30; // seconds
  let mark = null; // { figure, data, at, anchor }; positions are shares of the canvas's width

  const clamp = (x) => Math.min(Math.max(x, 0), 1);
  const timeAt = (data, share) => data.from + share * (data.to - data.from);

  function element(tag, className, text = "") {
    return Object.assign(document.createElement(tag), { className, textContent: text });
  }

  // clock writes a time in the zone of the axis, whatever the browser's is.
  function clock(data, seconds, withDay, withSeconds) {
    const [, offset] = data.zones.findLast(([since]) => since <= seconds) ?? data.zones[0];
    const text = new Date((seconds + offset) * 1000).toUTCString().replace(",", "");
    return text.slice(withDay ? 0 : 16, withSeconds ? 24 : 21);
  }

  function between(data, from, to) {
    const withSeconds = to - from < 120;
    return `${clock(data, from, true, withSeconds)} – ${clock(data, to, to - from >= 43200, withSeconds)}`;
  }

  function valuesAt(data, seconds) {
    const rowOf = (curve) => (curve.step ? Math.ceil((seconds - curve.start) / curve.step) - 1 : 0);
    const timed = data.curves.find((curve) => curve.step);
    const start = timed ? timed.start + rowOf(timed) * timed.step : seconds;
    const lines = data.curves.map((curve) => {
      const line = element("p", "");
      const swatch = element("i", "swatch");
      swatch.style.background = curve.color;
      line.append(swatch, curve.label, element("strong", "", curve.values[rowOf(curve)] ?? "–"));
      return line;
    });
    return [element("p", "note", between(data, start, start + (timed?.step ?? 0))), ...lines];
  }

  function erase() {
    page.querySelectorAll(".cursor, .selection, .tip").forEach((part) => part.remove());
  }

  function leave() {
    mark = null;
    erase();
  }

  const ends = () => [mark.at, mark.anchor ?? mark.at].sort((a, b) => a - b);
  const selects = () => (ends()[1] - ends()[0]) * mark.data.box[2] >= 4;

  function show() {
    erase();
    const { figure, data, at } = mark;
    const scale = figure.clientWidth / data.width;
    const [x, y, width, height] = data.box.map((n) => n * scale);
    const [low, high] = selects() ? ends() : [at, at];
    const band = element("div", selects() ? "selection" : "cursor");
    Object.assign(band.style, { left: `${x + low * width}px`, top: `${y}px`, height: `${height}px` });
    const tip = element("div", "tip");
    tip.role = "status";
    if (selects()) {
      band.style.width = `${(high - low) * width}px`;
      tip.append(between(data, timeAt(data, low), timeAt(data, high)));
    } else {
      tip.append(...valuesAt(data, Math.max(timeAt(data, at), data.from + 1)));
    }
    figure.append(band, tip);
    const pointer = x + at * width;
    const fits = pointer + 12 + tip.offsetWidth <= figure.clientWidth;
    Object.assign(tip.style, { top: `${y}px`, left: `${fits ? pointer + 12 : Math.max(0, pointer - 12 - tip.offsetWidth)}px` });
  }

  function markOf(figure) {
    if (mark?.figure !== figure) mark = { figure, data: JSON.parse(figure.dataset.plot), at: 1, anchor: null };
    return mark;
  }

  function point(event, figure) {
    const { data } = markOf(figure);
    const box = figure.getBoundingClientRect();
    mark.at = clamp((((event.clientX - box.left) * data.width) / box.width - data.box[0]) / data.box[2]);
  }

  function zoom() {
    const [from, to] = ends().map((share) => Math.round(timeAt(mark.data, share)));
    const address = new URL(mark.figure.dataset.zoom, location.href);
    address.searchParams.set("from", Math.min(from, to - leastZoom));
    address.searchParams.set("to", to);
    const focused = mark.figure.matches(":focus-visible");
    leave();
    rondo.go(address).then(() => {
      scrollTo(0, 0);
      if (focused) page.querySelector(".plot")?.focus();
    });
  }

  function on(type, handle) {
    page.addEventListener(type, (event) => {
      const figure = event.target.closest(".plot");
      if (figure) handle(event, figure);
    });
  }

  on("pointerdown", (event, figure) => {
    if (event.button !== 0) return;
    point(event, figure);
    if (figure.dataset.zoom) mark.anchor = mark.at;
    figure.setPointerCapture(event.pointerId);
    show();
  });
  on("pointermove", (event, figure) => {
    point(event, figure);
    show();
  });
  on("pointerup", () => {
    if (mark && selects()) return zoom();
    if (mark) mark.anchor = null;
  });
  on("pointercancel", leave);
  on("pointerout", (event, figure) => {
    if (event.pointerType !== "touch" && mark?.anchor === null && !figure.contains(event.relatedTarget)) leave();
  });
  on("focusout", (_, figure) => mark?.figure === figure && leave());

  on("keydown", (event, figure) => {
    const move = { ArrowLeft: -0.01, ArrowRight: 0.01, PageUp: -0.1, PageDown: 0.1, Home: -1, End: 1 }[event.key];
    if (event.key === "Escape") return leave();
    if (event.key === "Enter" && mark && selects()) return zoom();
    if (!move || event.altKey || event.metaKey) return;
    event.preventDefault();
    markOf(figure);
    mark.anchor = event.shiftKey && figure.dataset.zoom ? (mark.anchor ?? mark.at) : null;
    mark.at = clamp(mark.at + move);
    show();
  });

  page.addEventListener("rondo:loaded", () => {
    if (!mark?.figure.isConnected) return leave();
    mark.data = JSON.parse(mark.figure.dataset.plot);
    show();
  });
}
