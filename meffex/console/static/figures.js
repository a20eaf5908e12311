// The open contract's name, phase and figures of the day.

import { byId, element, setHidden, setNotice, setText } from "./dom.js";
import { NONE, PHASE_TONES, change, count, decimalsOf, price, signed, toneOf, words } from "./format.js";

const priced = (name) => (day) => price(day[name], decimalsOf(day.tick));
const FIGURES = {
  Open: priced("open"),
  High: priced("high"),
  Low: priced("low"),
  "Prev. close": priced("previous_close"),
  Close: priced("close"),
  Volume: (day) => count(day.volume),
  "Open interest": (day) => count(day.open_interest),
  Tick: (day) => day.tick,
  Expiry: (day) => day.expiry ?? NONE,
};

const cells = Object.keys(FIGURES).map((name) => {
  const value = element("dd", {}, NONE);
  byId("figures").append(element("div", {}, element("dt", {}, name), value));
  return value;
});

/** `day` is null if the contract is not listed. */
export function drawFigures(symbol, day) {
  setText(byId("symbol"), symbol);
  setText(byId("description"), day ? describe(day) : "This contract is not listed.");
  setNotice(byId("phase"), day?.phase ?? "");
  byId("phase").className = `badge ${PHASE_TONES[day?.phase] ?? ""}`;
  setHidden(byId("fast-market"), !day?.fast_market);
  Object.values(FIGURES).forEach((text, at) => setText(cells[at], day ? text(day) : NONE));
  const moved = day && change(day);
  const decimals = decimalsOf(day?.tick);
  const percent = moved?.percent == null ? "" : ` (${signed(moved.percent, 2)}%)`;
  setText(byId("last"), moved ? price(day.last, decimals) : "");
  setText(byId("change"), moved ? signed(moved.amount, decimals) + percent : "", toneOf(moved?.amount));
}

const describe = (day) => `${day.description || `${words(day.kind)} on ${day.underlying}`} · ${day.currency}`;
