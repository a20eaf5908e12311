// The searchable list of contracts. Only the rows in sight exist, and only their prices are asked for.

import { byId, element, rowAfterKey, setAttribute, setNotice, setText } from "./dom.js";
import { onSections, screen, show } from "./feed.js";
import { NONE, PHASE_TONES, briefCount, change, count, price, signed, toneOf } from "./format.js";
import { contracts, isListed, onListing, search } from "./listing.js";

const ROW_PX = 24;
const SPARE_ROWS = 8; // the window moves in steps of so many, so that scrolling seldom asks for a new stream
const MOST_ROWS = 100;
const PHASE_WORDS = { auction: "AUCT", halted: "HALT", closed: "CLOSED" };

const grid = byId("watchlist");
const body = byId("watch-rows");
const input = byId("search");
const rows = new Map();
let found = [];
let chosen = "";
let active = false;
let onChoice;

export function startWatchlist(listener) {
  onChoice = listener;
  input.addEventListener("input", () => {
    grid.scrollTop = 0;
    filter();
    if (input.value && found.length) choose(found[0].symbol);
    else reveal();
  });
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter") grid.focus();
    else if (event.key !== "Home" && event.key !== "End") move(event);
  });
  grid.addEventListener("keydown", move);
  grid.addEventListener("scroll", draw, { passive: true });
  new ResizeObserver(draw).observe(grid);
  onSections(["watched"], draw);
  onListing(() => {
    filter();
    if (!chosen && contracts.length) choose(contracts[0].symbol);
  });
}

export function setWatchlistActive(isActive) {
  active = isActive;
  if (active) draw();
  else show({ watch: [] });
}

export function focusSearch() {
  input.focus();
  input.select();
}

export function choose(symbol) {
  chosen = symbol;
  onChoice(symbol);
  reveal();
}

function filter() {
  const first = !found.length;
  found = search(input.value);
  body.style.height = `${found.length * ROW_PX}px`;
  setAttribute(grid, "aria-rowcount", found.length + 1);
  setText(byId("matches"), `${input.value ? `${count(found.length)} of ` : ""}${count(contracts.length)}`);
  setNotice(
    byId("no-contracts"),
    found.length ? "" : contracts.length ? "No contract matches." : "No contract is listed.",
  );
  if (first && isListed(chosen)) reveal();
  else draw();
}

function move(event) {
  const at = found.findIndex((contract) => contract.symbol === chosen);
  const to = rowAfterKey(event.key, at, found.length, Math.floor(grid.clientHeight / ROW_PX) - 2);
  if (to === undefined) return;
  event.preventDefault();
  choose(found[to].symbol);
}

function reveal() {
  const top = found.findIndex((contract) => contract.symbol === chosen) * ROW_PX;
  if (top >= 0) grid.scrollTop = Math.min(top, Math.max(grid.scrollTop, top + 2 * ROW_PX - grid.clientHeight));
  draw();
}

function draw() {
  if (!active) return;
  const first = Math.floor(grid.scrollTop / ROW_PX / SPARE_ROWS) * SPARE_ROWS;
  const size = Math.min(MOST_ROWS, Math.ceil(grid.clientHeight / ROW_PX) + SPARE_ROWS);
  const inSight = found.slice(first, first + size);
  const symbols = inSight.map((contract) => contract.symbol);
  for (const [symbol, row] of rows) {
    if (!symbols.includes(symbol)) {
      row.remove();
      rows.delete(symbol);
    }
  }
  inSight.forEach((contract, at) => {
    const row = rows.get(contract.symbol) ?? newRow(contract);
    if (body.children[at] !== row) body.insertBefore(row, body.children[at] ?? null);
    fill(row, contract, first + at);
  });
  for (const owner of [grid, input]) setAttribute(owner, "aria-activedescendant", rows.get(chosen)?.id ?? "");
  show({ watch: symbols });
}

function newRow({ symbol, description }) {
  const cells = Array.from({ length: 7 }, () => element("span", { role: "gridcell" }));
  const attributes = { class: "watch-row", role: "row", title: description || symbol, onclick: () => choose(symbol) };
  cells[0].textContent = symbol;
  rows.set(symbol, element("div", attributes, ...cells));
  return rows.get(symbol);
}

function fill(row, { symbol, decimals }, index) {
  if (row.id !== `contract-${index}`) {
    row.id = `contract-${index}`;
    row.style.top = `${index * ROW_PX}px`;
    row.setAttribute("aria-rowindex", index + 2);
  }
  setAttribute(row, "aria-selected", symbol === chosen);
  if (!Object.hasOwn(screen.watched ?? {}, symbol)) return;
  const quote = screen.watched[symbol];
  const [, phase, bid, offer, last, moved, volume] = row.children;
  const percent = change(quote)?.percent;
  if (quote.phase === "continuous")
    setText(phase, quote.fast_market ? "FAST" : "OPEN", quote.fast_market ? "warn" : "dim");
  else setText(phase, PHASE_WORDS[quote.phase], PHASE_TONES[quote.phase]);
  setText(bid, price(quote.bid, decimals), quote.bid ? "buy" : "dim");
  setText(offer, price(quote.offer, decimals), quote.offer ? "sell" : "dim");
  setText(last, price(quote.last, decimals), quote.last ? "" : "dim");
  setText(moved, percent == null ? NONE : signed(percent, Math.abs(percent) < 100 ? 2 : 0), toneOf(percent));
  setText(volume, quote.volume ? briefCount(quote.volume) : NONE, quote.volume ? "" : "dim");
}
