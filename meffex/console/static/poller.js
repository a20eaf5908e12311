// Keeps a private panel fresh by asking again, one call at a time, while it is in sight and the venue is in touch.

import { onSections, screen, takesCalls } from "./feed.js";

const REST_MS = 1000;
const BUSY_REST_MS = 5000;
const REST_PER_WAIT = 20; // an answer that took long cost the venue much
const LONGEST_REST_MS = 20_000;

const running = new Set();

export class Poller {
  #timer = 0;
  #round = 0;

  /** `ask()` fetches, and `take(answer, problem)` is given its result unless a newer round has begun. */
  constructor(ask, take, slowness = 1) {
    Object.assign(this, { ask, take, slowness });
  }

  setActive(active) {
    if (active) running.add(this);
    else running.delete(this);
    this.refresh();
  }

  async refresh() {
    clearTimeout(this.#timer);
    const round = ++this.#round;
    if (!running.has(this) || document.hidden || !takesCalls()) return;
    const startedMs = performance.now();
    const [answer, problem] = await this.ask().then(
      (found) => [found, ""],
      (error) => [null, error.message],
    );
    if (round !== this.#round) return;
    const busyRestMs = Math.max(BUSY_REST_MS, (performance.now() - startedMs) * REST_PER_WAIT);
    this.#rest(Math.min(busyRestMs, LONGEST_REST_MS) / REST_MS, this.slowness);
    this.take(answer, problem);
  }

  /** Whether the venue is busy is looked at after each step, as load may begin or end during the rest. */
  #rest(busySteps, calmSteps) {
    this.#timer = setTimeout(() => {
      if ((screen.status.busy ? busySteps : calmSteps) > 1) this.#rest(busySteps - 1, calmSteps - 1);
      else this.refresh();
    }, REST_MS);
  }
}

export function refreshAll() {
  for (const poller of running) poller.refresh();
}

onSections(["current"], refreshAll);
document.addEventListener("visibilitychange", refreshAll);
