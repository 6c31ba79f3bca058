// Keeps a page current, and moves between views without a reload. The server
// makes all markup; this only fetches it and copies over what has changed.
// Start reading at load.
"use strict";

const rondo = (() => {
  const requestTimeout = 70000; // ms; a little more than the server's own
  const searchDelay = 150; // ms after the last key
  const resizeDelay = 200; // ms
  const widthTolerance = 20; // pixels by which a graph may be stretched

  const byId = (id) => document.getElementById(id);
  const page = byId("page");
  const searchBox = byId("search");
  const isStaticSite = "static" in document.body.dataset;
  const homePath = document.querySelector(".brand").pathname;

  const contentWidth = () => byId("main").clientWidth;
  const currentAddress = () => location.pathname + location.search;

  let pendingRequest = null; // an AbortController while a page is being fetched
  let refreshTimer = 0;
  let shownAddress = currentAddress();

  // patch makes node equal to model with few changes, which keeps the focus,
  // the scrolling and the images that have loaded.
  function patch(node, model) {
    if (node.isEqualNode(model)) return;

    if (node.nodeName !== model.nodeName) {
      node.replaceWith(model);
      return;
    }

    if (node.nodeType !== Node.ELEMENT_NODE) {
      node.nodeValue = model.nodeValue;
      return;
    }

    patchAttributes(node, model);

    // A plot's SVG is replaced whole. Its other children are plot.js's.
    if (node.matches(".plot")) {
      node.firstElementChild.replaceWith(model.firstElementChild);
    } else {
      patchChildren(node, model);
    }
  }

  function patchAttributes(node, model) {
    for (const { name } of [...node.attributes]) {
      if (!model.hasAttribute(name)) node.removeAttribute(name);
    }

    for (const { name, value } of model.attributes) {
      if (node.getAttribute(name) !== value) node.setAttribute(name, value);
    }
  }

  function patchChildren(node, model) {
    const oldChildren = [...node.childNodes];
    const newChildren = [...model.childNodes];

    for (const [i, child] of newChildren.entries()) {
      if (i < oldChildren.length) {
        patch(oldChildren[i], child);
      } else {
        node.append(child);
      }
    }

    for (const surplus of oldChildren.slice(newChildren.length)) {
      surplus.remove();
    }
  }

  // setOffline shows why the page is out of date. An empty reason hides the banner.
  function setOffline(reason) {
    const banner = byId("offline");
    const text = reason ? `${reason} This is how things stood on ${byId("as-of").textContent}.` : "";

    banner.hidden = !reason;

    // A screen reader would read the same text out again.
    if (banner.textContent !== text) banner.textContent = text;
  }

  // load shows an address in this page. A refresh that fails keeps what is there.
  async function load(address, isRefresh) {
    pendingRequest?.abort();
    clearTimeout(refreshTimer);

    const request = new AbortController();
    const timeout = setTimeout(() => request.abort(), requestTimeout);
    pendingRequest = request;

    try {
      const response = await fetchPage(address, request.signal);
      const fetched = new DOMParser().parseFromString(await response.text(), "text/html");

      const isOurPage = fetched.getElementById("page") !== null; // and not a proxy's error
      if (!isOurPage || (isRefresh && !response.ok)) {
        setOffline(`This page cannot be refreshed (status ${response.status}).`);
        return;
      }

      showPage(fetched, isRefresh);
    } catch {
      if (pendingRequest === request) setOffline("rondo does not answer.");
    } finally {
      clearTimeout(timeout);

      // If a later load has taken over, that one does this.
      if (pendingRequest === request) {
        pendingRequest = null;
        scheduleRefresh();
      }
    }
  }

  function fetchPage(address, signal) {
    // The page's own address may have a password in it, which fetch refuses.
    const url = new URL(address, location.href);
    const withoutPassword = location.origin + url.pathname + url.search;

    return fetch(withoutPassword, { signal, headers: { "Rondo-Width": contentWidth() } });
  }

  function showPage(fetched, isRefresh) {
    document.title = fetched.title;
    patch(document.querySelector(".bar nav"), fetched.querySelector(".bar nav"));

    if (document.activeElement !== searchBox) {
      searchBox.value = fetched.getElementById("search").value;
    }

    patch(page, fetched.getElementById("page"));

    // A refresh keeps what has been typed.
    if (!isRefresh) {
      for (const form of page.querySelectorAll("form")) form.reset();
    }

    setOffline("");
    shownAddress = currentAddress();
    page.dispatchEvent(new Event("rondo:loaded"));
  }

  // go is like following a link. With replace, it adds nothing to the history.
  function go(address, replace) {
    if (replace) {
      history.replaceState(null, "", address);
    } else {
      history.pushState(null, "", address);
    }

    return load(address, false);
  }

  // refreshInterval is in milliseconds, and zero for a page that does not refresh.
  const refreshInterval = () => Number(page.dataset.refresh);

  function scheduleRefresh() {
    clearTimeout(refreshTimer);
    if (refreshInterval() > 0) refreshTimer = setTimeout(refresh, refreshInterval());
  }

  // refresh waits while the page is hidden, or someone is selecting in it.
  function refresh() {
    const selection = getSelection();
    const selectingText = !selection.isCollapsed && page.contains(selection.anchorNode);
    const selectingTime = page.querySelector(".selection") !== null;

    if (document.hidden || selectingText || selectingTime || pendingRequest) {
      scheduleRefresh();
    } else {
      load(location.href, true);
    }
  }

  // fitGraphs has graphs drawn at the width that they are shown, now and on later pages.
  function fitGraphs() {
    document.cookie = `rondo_width=${contentWidth()}; path=${homePath}; max-age=31536000; samesite=strict`;

    const misfit = Math.abs(contentWidth() - page.dataset.width);
    if (page.querySelector(".plot") && misfit > widthTolerance) load(location.href, true);
  }

  // fitReport makes the frame of a report as high as its content.
  function fitReport() {
    const frame = byId("report");
    const content = frame?.contentDocument?.body;

    if (content?.offsetHeight) frame.style.height = `${content.offsetHeight + 2}px`;
  }

  // debounce returns a function that runs action once it has not been called for a while.
  function debounce(milliseconds, action) {
    let timer = 0;

    return () => {
      clearTimeout(timer);
      timer = setTimeout(action, milliseconds);
    };
  }

  function searchOnServer() {
    const query = searchBox.value.trim();
    const address = query ? `${homePath}?${new URLSearchParams({ q: query })}` : homePath;

    // One search is one step of the history, however many keys it took.
    const wasSearching = location.pathname === homePath && new URLSearchParams(location.search).has("q");
    go(address, wasSearching);
  }

  // searchInPage filters the list that a static site has of all its pages.
  function searchInPage() {
    const words = searchBox.value.toLowerCase().split(/\s+/);
    let found = 0;

    for (const item of byId("index").children) {
      const matches = words.every((word) => item.dataset.words.includes(word));
      item.hidden = !matches;
      if (matches) found++;
    }

    byId("found").textContent = `${found} series`;
    byId("index").parentElement.hidden = found === 0;
  }

  function handleShortcut(event) {
    const typing = event.target.matches("input, select");
    // Ctrl with Alt is AltGr, which some keyboards need for "[" and "]".
    const modified = event.metaKey || event.ctrlKey !== event.altKey;
    if (typing || modified) return;

    if (event.key === "/") {
      event.preventDefault();
      searchBox.focus();
      searchBox.select();
    }

    const links = [...page.querySelectorAll("a[data-key][href]")];
    links.find((link) => link.dataset.key === event.key)?.click();
  }

  // handleClick follows a link that is marked data-swap without a reload.
  async function handleClick(event) {
    const link = event.target.closest("a[data-swap][href]");
    const modified = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
    if (!link || modified) return;

    event.preventDefault();

    const keepScrolling = link.pathname === location.pathname && !link.closest(".panel");
    await go(link.href);
    if (!keepScrolling) scrollTo(0, 0);
  }

  function startStaticSearch() {
    searchBox.value = new URLSearchParams(location.search).get("q") ?? "";
    searchBox.addEventListener("input", searchInPage);
    searchInPage();
  }

  function startLivePage() {
    page.addEventListener("click", handleClick);
    searchBox.addEventListener("input", debounce(searchDelay, searchOnServer));

    addEventListener("popstate", () => {
      if (currentAddress() !== shownAddress) load(location.href, false);
    });

    addEventListener("resize", debounce(resizeDelay, () => {
      fitGraphs();
      fitReport();
    }));

    // A frame's load event does not bubble, so it is captured.
    page.addEventListener("load", fitReport, true);
    addEventListener("load", fitReport);

    document.addEventListener("visibilitychange", () => {
      if (refreshInterval() > 0) refresh();
    });

    scheduleRefresh();
    fitGraphs();
  }

  addEventListener("keydown", handleShortcut);
  if (byId("index")) startStaticSearch();
  if (!isStaticSite) startLivePage();

  return { go };
})();
