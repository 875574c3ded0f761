// Keeps a page up to date as the line runs. The pages work without it.
"use strict";

const POLL_MS = 2000;
// Ages and alerts change with the clock alone.
const OLDEST_MS = 60000;
const main = document.getElementById("main");
const lost = document.getElementById("lost");
let fetchedAt = Date.now();

// Tells which node of a fresh page stands for which of the old.
function key(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return node.nodeName;
  if (node.id) return node.id;
  if (node.nodeName === "TR") return `TR ${node.querySelector("a")?.getAttribute("href")}`;
  if (node.nodeName === "SECTION") return `SECTION ${node.firstElementChild?.textContent}`;
  return `${node.nodeName} ${node.classList[0]}`;
}

// Changes only what differs, so that focus, scrolling, open sections and a half-typed form stay as they are.
function update(old, fresh) {
  if (old.nodeName === "FORM" || old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue = fresh.nodeValue);
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === "open") continue;
    if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
    else old.removeAttribute(name);
  }
  const wanted = new Set([...fresh.childNodes].map(key));
  [...old.childNodes].filter((child) => !wanted.has(key(child))).forEach((child) => child.remove());
  let next = old.firstChild;
  const drop = () => {
    const dropped = next;
    next = next.nextSibling;
    dropped.remove();
  };
  for (const child of [...fresh.childNodes]) {
    while (next?.nodeType === Node.TEXT_NODE && child.nodeType !== Node.TEXT_NODE) drop();
    if (next && key(next) === key(child)) {
      update(next, child);
      next = next.nextSibling;
    } else {
      old.insertBefore(child, next);
    }
  }
  while (next) drop();
}

function say(text) {
  if (lost.textContent !== text) lost.textContent = text;
  main.classList.toggle("stale", text !== "");
}

// The address is built anew, since a page's own may hold a user name, which fetch refuses.
function get(path, seconds) {
  return fetch(location.origin + path, { signal: AbortSignal.timeout(seconds * 1000) });
}

async function follow() {
  const pulse = await get("/pulse", 20);
  if (!pulse.ok) return say(pulse.status === 424 ? lost.dataset.records : lost.dataset.server);
  if ((await pulse.text()) !== main.dataset.version || Date.now() - fetchedAt > OLDEST_MS) {
    const response = await get(location.pathname + location.search, 70);
    if (response.redirected) return location.assign(response.url);
    if (response.status >= 500 && main.dataset.version) return say(lost.dataset.server);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const focused = document.activeElement;
    update(main, page.getElementById("main"));
    // A row that has moved is a new element.
    const href = focused.isConnected ? null : focused.getAttribute("href");
    if (href) main.querySelector(`a[href="${CSS.escape(href)}"]`)?.focus({ preventScroll: true });
    document.title = page.title;
    fetchedAt = Date.now();
  }
  say("");
}

async function poll() {
  const began = Date.now();
  if (!document.hidden) await follow().catch(() => say(lost.dataset.server));
  // A page that is slow to make is asked for less often.
  setTimeout(poll, Math.min(Math.max(POLL_MS, 3 * (Date.now() - began)), 15000));
}

setTimeout(poll, POLL_MS);

// A scanner types like a keyboard, so a scan anywhere on the page goes to the search box.
document.addEventListener("keydown", (event) => {
  const isTyping = event.target.closest("input, select, textarea");
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !/^[\w/[]$/.test(event.key)) return;
  const search = document.getElementById("search");
  search.focus();
  search.select();
  if (event.key === "/") event.preventDefault();
});
