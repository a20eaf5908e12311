// The live public feed. It asks only for what is on screen, rests while the page is hidden, and reconnects by itself.

const REOPEN_MS = 80; // a held arrow key opens one stream, not one for each row
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;
const SILENCE_MS = 6000;

/**
 * The latest of every section. Besides: `link` is "connecting", "live" or "lost", `current` says that it is live and
 * the venue is open, and `outages` counts the losses, after any of which the venue may have another journal.
 */
export const screen = { link: "connecting", current: false, outages: 0, status: { trouble: "", frame_s: 0.25 } };

const listeners = [];
const onScreen = { symbol: "", watch: [], trades: "" };
const texts = {};
let source = null;
let query = null;
let timer = 0;
let retryMs = FIRST_RETRY_MS;

/** A venue that has no room for another viewer still answers supervision. */
export const takesCalls = () => screen.current || Boolean(screen.status.full);

/** Call `listener` after a frame in which any of these sections changed. */
export function onSections(names, listener) {
  listeners.push({ names, listener });
}

export function show(changes) {
  Object.assign(onScreen, changes);
  const wanted = new URLSearchParams([
    ["symbol", onScreen.symbol],
    ["trades", onScreen.trades],
    ...onScreen.watch.map((symbol) => ["watch", symbol]),
  ]).toString();
  if (wanted !== query) {
    query = wanted;
    hangUp();
    after(REOPEN_MS, connect);
  }
}

function after(delayMs, action) {
  clearTimeout(timer);
  timer = setTimeout(action, delayMs);
}

function hangUp() {
  clearTimeout(timer);
  source?.close();
}

function connect() {
  hangUp();
  if (document.hidden) return;
  source = new EventSource(`console/live?${query}`);
  source.onmessage = (event) => receive(JSON.parse(event.data));
  source.onerror = lose;
  after(SILENCE_MS, lose);
}

function receive(frame) {
  const current = !(frame.status ?? screen.status).trouble;
  if (current) {
    retryMs = FIRST_RETRY_MS;
    screen.heardAt = new Date();
  }
  publish({ ...frame, link: "live", current });
  after(SILENCE_MS + screen.status.frame_s * 1000, lose);
}

function lose() {
  hangUp();
  publish({ link: "lost", current: false, outages: screen.outages + 1 });
  after(retryMs, connect);
  retryMs = Math.min(retryMs * 2, LONGEST_RETRY_MS);
}

function publish(frame) {
  const changed = new Set();
  for (const [name, section] of Object.entries(frame)) {
    const text = JSON.stringify(section);
    if (text !== texts[name]) changed.add(name);
    texts[name] = text;
    screen[name] = section;
  }
  for (const { names, listener } of listeners) {
    if (names.some((name) => changed.has(name))) listener(screen);
  }
}

document.addEventListener("visibilitychange", connect);
