// The market clock between frames: it runs at the venue's speed, and stands still when it is manual or out of touch.

import { byId, setNotice, setText } from "./dom.js";
import { onSections, screen } from "./feed.js";
import { date, time } from "./format.js";

const TICK_MS = 250;
const listeners = [];
let readAtMs = 0;

export function marketMs() {
  const runningMs = screen.current ? (performance.now() - readAtMs) * (screen.clock?.speed ?? 0) : 0;
  return screen.now_us / 1000 + runningMs;
}

export function onTick(listener) {
  listeners.push(listener);
}

function tick() {
  if (!screen.now_us || !screen.current) return;
  setText(byId("clock-time"), time(marketMs() * 1000));
  setText(byId("clock-date"), date(marketMs() * 1000));
  for (const listener of listeners) listener();
}

export function startClock() {
  onSections(["now_us"], () => {
    readAtMs = performance.now();
    tick();
  });
  onSections(["clock"], ({ clock }) => {
    const mode = clock.real ? "" : clock.speed === 0 ? "Manual" : clock.speed === 1 ? "Shifted" : `×${clock.speed}`;
    setNotice(byId("clock-mode"), mode);
  });
  // Each repaint takes processor time from a busy venue on the same machine, so then only frames move the clock.
  setInterval(() => document.hidden || screen.status.busy || tick(), TICK_MS);
}
