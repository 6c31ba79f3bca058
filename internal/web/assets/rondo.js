// Keeps a page current, and moves between views without a reload. The server
// makes all markup; this only fetches it and copies over what has changed.
"use strict";

const rondo = (() => {
  const byId = (id) => document.getElementById(id);
  const page = byId("page");
  const search = byId("search");
  const live = !("static" in document.body.dataset);
  const home = document.querySelector(".brand").pathname;
  const width = () => byId("main").clientWidth;
  let loading = null;
  let timer = 0;

  // morph makes node like model, and keeps focus, scrolling and loaded images.
  function morph(node, model) {
    if (node.isEqualNode(model)) return;
    if (node.nodeName !== model.nodeName) return node.replaceWith(model);
    if (node.nodeType !== Node.ELEMENT_NODE) return void (node.nodeValue = model.nodeValue);
    for (const { name } of [...node.attributes]) {
      if (!model.hasAttribute(name)) node.removeAttribute(name);
    }
    for (const { name, value } of model.attributes) {
      if (node.getAttribute(name) !== value) node.setAttribute(name, value);
    }
    if (node.matches(".plot")) return node.firstElementChild.replaceWith(model.firstElementChild);
    const [old, fresh] = [[...node.childNodes], [...model.childNodes]];
    fresh.forEach((child, i) => (i < old.length ? morph(old[i], child) : node.append(child)));
    old.slice(fresh.length).forEach((child) => child.remove());
  }

  function setOffline(why) {
    const banner = byId("offline");
    banner.hidden = !why;
    const text = why ? `${why} This is how things stood on ${byId("as-of").textContent}.` : "";
    if (banner.textContent !== text) banner.textContent = text;
  }

  // load shows an address in this page. A refresh that fails keeps what is there.
  async function load(address, isRefresh) {
    loading?.abort();
    const mine = (loading = new AbortController());
    const tooLong = setTimeout(() => mine.abort(), 70000);
    clearTimeout(timer);
    try {
      // A page that was opened with a password in its address cannot fetch that address.
      const { pathname, search: query } = new URL(address, location.href);
      const response = await fetch(location.origin + pathname + query, { signal: mine.signal, headers: { "Rondo-Width": width() } });
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
      if (!fresh.getElementById("page") || (isRefresh && !response.ok)) {
        return setOffline(`This page cannot be refreshed (status ${response.status}).`);
      }
      document.title = fresh.title;
      morph(document.querySelector(".bar nav"), fresh.querySelector(".bar nav"));
      if (document.activeElement !== search) search.value = fresh.getElementById("search").value;
      morph(page, fresh.getElementById("page"));
      if (!isRefresh) page.querySelectorAll("form").forEach((form) => form.reset());
      setOffline("");
      page.dispatchEvent(new Event("rondo:loaded"));
    } catch {
      if (loading === mine) setOffline("rondo does not answer.");
    } finally {
      clearTimeout(tooLong);
      if (loading === mine) {
        loading = null;
        schedule();
      }
    }
  }

  function schedule() {
    clearTimeout(timer);
    const every = Number(page.dataset.refresh);
    if (every > 0) timer = setTimeout(refresh, every);
  }

  // refresh waits while the page is hidden, or someone is selecting in it.
  function refresh() {
    const selecting = page.querySelector(".selection") || (!getSelection().isCollapsed && page.contains(getSelection().anchorNode));
    if (document.hidden || selecting || loading) return schedule();
    load(location.href, true);
  }

  function go(address, replace) {
    history[replace ? "replaceState" : "pushState"](null, "", address);
    return load(address, false);
  }

  // fit has graphs drawn at the width that they are shown, now and on later pages.
  function fit() {
    document.cookie = `rondo_width=${width()}; path=${home}; max-age=31536000; samesite=strict`;
    if (page.querySelector(".plot") && Math.abs(width() - page.dataset.width) > 20) load(location.href, true);
  }

  function later(milliseconds, action) {
    let pending = 0;
    return () => {
      clearTimeout(pending);
      pending = setTimeout(action, milliseconds);
    };
  }

  function searchLive() {
    const query = search.value.trim();
    const searching = location.pathname === home && new URLSearchParams(location.search).has("q");
    go(query ? `${home}?${new URLSearchParams({ q: query })}` : home, searching);
  }

  // searchStatic filters the list that a static site has of all its pages.
  function searchStatic() {
    const words = search.value.toLowerCase().split(/\s+/);
    let found = 0;
    for (const item of byId("index").children) {
      item.hidden = !words.every((word) => item.dataset.words.includes(word));
      found += !item.hidden;
    }
    byId("found").textContent = `${found} series`;
    byId("index").parentElement.hidden = !found;
  }

  function fitReport() {
    const frame = byId("report");
    const content = frame?.contentDocument?.body;
    if (content?.offsetHeight) frame.style.height = `${content.offsetHeight + 2}px`;
  }

  addEventListener("keydown", (event) => {
    if (event.target.matches("input, select") || event.metaKey || event.ctrlKey !== event.altKey) return;
    if (event.key === "/") {
      event.preventDefault();
      search.focus();
      search.select();
    }
    [...page.querySelectorAll("a[data-key][href]")].find((link) => link.dataset.key === event.key)?.click();
  });

  if (byId("index")) {
    search.value = new URLSearchParams(location.search).get("q") ?? "";
    search.addEventListener("input", searchStatic);
    searchStatic();
  }
  if (live) {
    page.addEventListener("click", (event) => {
      const link = event.target.closest("a[data-swap][href]");
      if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
      event.preventDefault();
      const stays = link.pathname === location.pathname && !link.closest(".panel");
      go(link.href).then(() => stays || scrollTo(0, 0));
    });
    search.addEventListener("input", later(150, searchLive));
    let shown = location.pathname + location.search;
    page.addEventListener("rondo:loaded", () => (shown = location.pathname + location.search));
    addEventListener("popstate", () => shown === location.pathname + location.search || load(location.href, false));
    addEventListener("resize", later(200, () => (fit(), fitReport())));
    page.addEventListener("load", fitReport, true);
    addEventListener("load", fitReport);
    document.addEventListener("visibilitychange", () => Number(page.dataset.refresh) && refresh());
    schedule();
    fit();
  }
  return { go };
})();
