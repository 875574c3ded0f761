// Keeps a page up to date as the line runs. The pages work without it.
"use strict";

const POLL_MS = 2000;
// Ages and alerts change with the clock alone.
const OLDEST_MS = 60000;
const main = document.getElementById("main");
const lost = document.getElementById("lost");
let fetchedAt = Date.now();

// Changes only what differs, so that focus, scrolling and open sections stay as they are.
function update(old, fresh) {
  const isAlike = old.nodeName === fresh.nodeName && old.id === fresh.id;
  if (!isAlike) return old.replaceWith(fresh);
  if (old.nodeName === "FORM" || old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue = fresh.nodeValue);
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === "open") continue;
    if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
    else old.removeAttribute(name);
  }
  // A child that is in use stays, even if something new has come before it.
  const [olds, freshes] = [[...old.childNodes], [...fresh.childNodes]];
  const kept = olds.findIndex((child) => child.nodeName === "FORM" || child.contains(document.activeElement));
  const twin = kept < 0 ? -1 : freshes.findIndex((child) => isTwin(olds[kept], child));
  if (twin < 0) return updateAll(old, olds, freshes, null);
  updateAll(old, olds.slice(0, kept), freshes.slice(0, twin), olds[kept]);
  updateAll(old, olds.slice(kept), freshes.slice(twin), null);
}

function updateAll(parent, olds, freshes, before) {
  olds.slice(freshes.length).forEach((child) => child.remove());
  freshes.forEach((child, index) => (index < olds.length ? update(olds[index], child) : parent.insertBefore(child, before)));
}

function isTwin(old, fresh) {
  if (old.nodeName !== fresh.nodeName) return false;
  const mark = (node) => node.id || node.querySelector("[id]")?.id || node.querySelector("a")?.getAttribute("href");
  return old.nodeName === "FORM" || (Boolean(mark(old)) && mark(old) === mark(fresh));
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
    update(main, page.getElementById("main"));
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
