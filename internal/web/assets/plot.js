// Shows the values under the pointer, and zooms to what is dragged across, by
// mouse, finger or keyboard. A plot's data-plot holds a pointerData; see pointer.go.
"use strict";
{
  const minZoomSeconds = 30;
  const minSelectionPixels = 4; // less is a click
  const tooltipGap = 12; // pixels from the pointer
  const keyMoves = { ArrowLeft: -0.01, ArrowRight: 0.01, PageUp: -0.1, PageDown: 0.1, Home: -1, End: 1 };

  const page = document.getElementById("page");

  // cursor is null, or { figure, data, position, anchor }. A position runs from
  // 0 at the left of the canvas to 1 at its right. The anchor is the position
  // where a selection began, or null.
  let cursor = null;

  const clamp = (position) => Math.min(Math.max(position, 0), 1);
  const timeAt = (data, position) => data.from + position * (data.to - data.from);

  function element(tag, className, text = "") {
    return Object.assign(document.createElement(tag), { className, textContent: text });
  }

  // formatTime writes a time in the zone of the axis, whatever the browser's is.
  function formatTime(data, seconds, withDate, withSeconds) {
    const [, offset] = data.zones.findLast(([since]) => since <= seconds) ?? data.zones[0];

    // This gives "Tue 10 Mar 2026 12:00:00 GMT".
    const text = new Date((seconds + offset) * 1000).toUTCString().replace(",", "");
    const date = text.slice(0, 16);
    const clock = text.slice(16, withSeconds ? 24 : 21);

    return withDate ? date + clock : clock;
  }

  function formatRange(data, from, to) {
    const withSeconds = to - from < 2 * 60;
    const withSecondDate = to - from >= 12 * 3600;

    return `${formatTime(data, from, true, withSeconds)} – ${formatTime(data, to, withSecondDate, withSeconds)}`;
  }

  // rowAt returns the row of a curve that covers a time. A constant has no step, and one row.
  function rowAt(curve, seconds) {
    return curve.step ? Math.ceil((seconds - curve.start) / curve.step) - 1 : 0;
  }

  // valueLines returns the lines of a tooltip: the time of the row, and each curve's value.
  function valueLines(data, seconds) {
    let from = seconds;
    let to = seconds;

    const timed = data.curves.find((curve) => curve.step);
    if (timed) {
      from = timed.start + rowAt(timed, seconds) * timed.step;
      to = from + timed.step;
    }

    const lines = [element("p", "note", formatRange(data, from, to))];

    for (const curve of data.curves) {
      const swatch = element("i", "swatch");
      swatch.style.background = curve.color;

      const value = curve.values[rowAt(curve, seconds)] ?? "–";
      const line = element("p", "");
      line.append(swatch, curve.label, element("strong", "", value));
      lines.push(line);
    }

    return lines;
  }

  // selectedRange returns the two ends of the selection, the left one first.
  function selectedRange() {
    const anchor = cursor.anchor ?? cursor.position;
    return [Math.min(anchor, cursor.position), Math.max(anchor, cursor.position)];
  }

  function hasSelection() {
    if (!cursor) return false;

    const [left, right] = selectedRange();
    const [, , canvasWidth] = cursor.data.box;

    return (right - left) * canvasWidth >= minSelectionPixels;
  }

  function eraseCursor() {
    for (const part of page.querySelectorAll(".cursor, .selection, .tip")) part.remove();
  }

  function removeCursor() {
    cursor = null;
    eraseCursor();
  }

  // drawCursor shows a line with the values there, or the selection with its times.
  function drawCursor() {
    eraseCursor();

    const { figure, data, position } = cursor;
    const scale = figure.clientWidth / data.width;
    const [x, y, width, height] = data.box.map((pixels) => pixels * scale);
    const pointerX = x + position * width;

    const marker = element("div", hasSelection() ? "selection" : "cursor");
    marker.style.top = `${y}px`;
    marker.style.height = `${height}px`;

    const tooltip = element("div", "tip");
    tooltip.role = "status";

    if (hasSelection()) {
      const [left, right] = selectedRange();
      marker.style.left = `${x + left * width}px`;
      marker.style.width = `${(right - left) * width}px`;
      tooltip.append(formatRange(data, timeAt(data, left), timeAt(data, right)));
    } else {
      // The very start belongs to the row before the graph.
      const seconds = Math.max(timeAt(data, position), data.from + 1);
      marker.style.left = `${pointerX}px`;
      tooltip.append(...valueLines(data, seconds));
    }

    figure.append(marker, tooltip);

    // The tooltip has a width only now that it is in the page.
    let tooltipX = pointerX + tooltipGap;
    if (tooltipX + tooltip.offsetWidth > figure.clientWidth) {
      tooltipX = Math.max(0, pointerX - tooltipGap - tooltip.offsetWidth);
    }

    tooltip.style.top = `${y}px`;
    tooltip.style.left = `${tooltipX}px`;
  }

  // enterFigure puts the cursor at the right end of a plot, unless it is in that plot already.
  function enterFigure(figure) {
    if (cursor?.figure !== figure) {
      cursor = { figure, data: JSON.parse(figure.dataset.plot), position: 1, anchor: null };
    }
  }

  function moveToPointer(event, figure) {
    enterFigure(figure);

    const [canvasX, , canvasWidth] = cursor.data.box;
    const shown = figure.getBoundingClientRect();
    const imageX = ((event.clientX - shown.left) * cursor.data.width) / shown.width;

    cursor.position = clamp((imageX - canvasX) / canvasWidth);
  }

  async function zoomToSelection() {
    const [from, to] = selectedRange().map((position) => Math.round(timeAt(cursor.data, position)));

    const address = new URL(cursor.figure.dataset.zoom, location.href);
    address.searchParams.set("from", Math.min(from, to - minZoomSeconds));
    address.searchParams.set("to", to);

    const byKeyboard = cursor.figure.matches(":focus-visible");
    removeCursor();

    await rondo.go(address);
    scrollTo(0, 0);
    if (byKeyboard) page.querySelector(".plot")?.focus();
  }

  // onPlot listens on the page, since a refresh may replace the plots themselves.
  function onPlot(type, handle) {
    page.addEventListener(type, (event) => {
      const figure = event.target.closest(".plot");
      if (figure) handle(event, figure);
    });
  }

  onPlot("pointerdown", (event, figure) => {
    if (event.button !== 0) return;

    moveToPointer(event, figure);
    if (figure.dataset.zoom) cursor.anchor = cursor.position; // a static site cannot zoom
    figure.setPointerCapture(event.pointerId);
    drawCursor();
  });

  onPlot("pointermove", (event, figure) => {
    moveToPointer(event, figure);
    drawCursor();
  });

  onPlot("pointerup", () => {
    if (hasSelection()) {
      zoomToSelection();
    } else if (cursor) {
      cursor.anchor = null;
    }
  });

  onPlot("pointercancel", removeCursor);

  // The values stay when a finger is lifted, as it hid them until then.
  onPlot("pointerout", (event, figure) => {
    const hovering = event.pointerType !== "touch" && cursor?.anchor === null;
    if (hovering && !figure.contains(event.relatedTarget)) removeCursor();
  });

  onPlot("focusout", (_, figure) => {
    if (cursor?.figure === figure) removeCursor();
  });

  onPlot("keydown", (event, figure) => {
    if (event.key === "Escape") {
      removeCursor();
      return;
    }

    if (event.key === "Enter" && hasSelection()) {
      zoomToSelection();
      return;
    }

    const move = keyMoves[event.key];
    if (!move || event.altKey || event.metaKey) return;

    event.preventDefault();
    enterFigure(figure);

    if (event.shiftKey && figure.dataset.zoom) {
      cursor.anchor ??= cursor.position;
    } else {
      cursor.anchor = null;
    }

    cursor.position = clamp(cursor.position + move);
    drawCursor();
  });

  // After a refresh the cursor stays, and shows the new values.
  page.addEventListener("rondo:loaded", () => {
    if (!cursor?.figure.isConnected) {
      removeCursor();
      return;
    }

    cursor.data = JSON.parse(cursor.figure.dataset.plot);
    drawCursor();
  });
}
