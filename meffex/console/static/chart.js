// The day's prices: a line through each bar's close, its range, and its volume. Spells without a trade take no room.

import { byId, setAttribute, setNotice, setText } from "./dom.js";
import { count, decimalsOf, price, time } from "./format.js";

const SVG = "http://www.w3.org/2000/svg";
const MARGIN = { top: 16, bottom: 24, left: 8 };
const LETTER_PX = 6.7;
const VOLUME_SHARE = 0.16;
const FEWEST_SLOTS = 20;

const box = byId("chart");
const svg = box.appendChild(document.createElementNS(SVG, "svg"));
const add = (tag, name, parent = svg) => {
  const shape = parent.appendChild(document.createElementNS(SVG, tag));
  shape.setAttribute("class", name);
  return shape;
};
const paths = Object.fromEntries(
  ["grid", "previous", "area", "volume", "range", "line", "cursor", "mark"].map((name) => [name, add("path", name)]),
);
const labels = add("g", "labels");
const markText = add("text", "mark-text");

let size = { width: 0, height: 0 };
let bars = [];
let day = null;
let plot = null;
let pointed = null; // the start of the bar under the pointer or the keyboard's cursor

export function drawChart(figures, chart, readingHistory) {
  day = figures;
  bars = (chart?.bars ?? []).map(([start, open, high, low, close, volume]) => ({
    start,
    open,
    high,
    low,
    close,
    volume,
  }));
  const seconds = chart?.width_us / 1e6;
  setText(byId("bar-width"), bars.length ? `${seconds < 60 ? `${seconds} s` : `${seconds / 60} min`} bars` : "");
  setNotice(
    byId("no-chart"),
    bars.length ? "" : readingHistory ? "Reading today's trades…" : "No price has been set today.",
  );
  draw();
}

function draw() {
  svg.style.visibility = bars.length && day && size.width ? "" : "hidden";
  plot = svg.style.visibility ? null : measure();
  if (plot) {
    drawAxes();
    drawBars();
  }
  drawCursor();
}

function measure() {
  const tick = Number(day.tick);
  const decimals = decimalsOf(day.tick);
  let low = Math.min(...bars.map((bar) => bar.low));
  let high = Math.max(...bars.map((bar) => bar.high));
  const room = Math.max((high - low) * 0.08, 2 * tick);
  [low, high] = [low - room, high + room];
  const right = size.width - 14 - LETTER_PX * Math.max(low.toFixed(decimals).length, high.toFixed(decimals).length);
  const bottom = size.height - MARGIN.bottom;
  const floor = bottom - (bottom - MARGIN.top) * VOLUME_SHARE;
  const slot = (right - MARGIN.left) / Math.max(bars.length, FEWEST_SLOTS);
  const x = (at) => Math.round(right - (bars.length - at - 0.5) * slot);
  const y = (value) => Math.round(floor - ((value - low) / (high - low)) * (floor - MARGIN.top));
  return { tick, decimals, low, high, right, bottom, floor, slot, x, y };
}

/** One, two or five times a power of ten ticks. */
function roundStep(least, tick) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, least / tick)));
  return tick * power * ([1, 2, 5].find((times) => times * power * tick >= least) ?? 10);
}

function drawAxes() {
  const { tick, decimals, low, high, right, bottom, floor, slot, x, y } = plot;
  const step = roundStep(((high - low) * 40) / Math.max(40, floor - MARGIN.top), tick);
  const texts = [];
  let grid = `M0 ${bottom}H${right}V0`;
  for (let line = Math.ceil(low / step); line * step <= high && texts.length < 50; line++) {
    const at = y(line * step);
    grid += `M0 ${at}H${right}`;
    if (Math.abs(at - y(bars.at(-1).close)) > 14) texts.push([right + 7, at + 4, (line * step).toFixed(decimals)]);
  }
  for (let at = bars.length - 1; at >= 0; at -= Math.ceil(90 / slot)) {
    if (x(at) < 30) break;
    grid += `M${x(at)} 0V${bottom}`;
    texts.push([x(at) - 4 * LETTER_PX, bottom + 16, time(bars[at].start)]);
  }
  setAttribute(paths.grid, "d", grid);
  const close = Number(day.previous_close);
  setAttribute(paths.previous, "d", close > low && close < high ? `M0 ${y(close)}H${right}` : "");
  while (labels.children.length > texts.length) labels.lastChild.remove();
  texts.forEach((text, at) => place(labels.children[at] ?? add("text", "", labels), ...text));
}

function drawBars() {
  const { decimals, right, bottom, floor, slot, x, y } = plot;
  const largest = Math.max(...bars.map((bar) => bar.volume));
  const width = Math.max(1, Math.min(8, Math.floor(slot) - 1));
  const trace = (part) => bars.map(part).join("");
  const line = trace((bar, at) => `${at ? "L" : "M"}${x(at)} ${y(bar.close)}`);
  const rise = (bar) => Math.ceil((bar.volume / largest) * (bottom - floor - 4));
  setAttribute(paths.line, "d", line);
  setAttribute(paths.area, "d", `${line}V${bottom}H${x(0)}Z`);
  setAttribute(
    paths.range,
    "d",
    trace((bar, at) => `M${x(at)} ${y(bar.high)}V${y(bar.low)}`),
  );
  setAttribute(
    paths.volume,
    "d",
    trace((bar, at) => `M${x(at) - width / 2} ${bottom}v-${rise(bar)}h${width}V${bottom}Z`),
  );
  const last = y(bars.at(-1).close);
  const dot = `M${x(bars.length - 1) - 3} ${last}a3 3 0 1 0 6 0a3 3 0 1 0 -6 0`;
  setAttribute(paths.mark, "d", `${dot}M${right + 2} ${last - 8}H${size.width - 2}v16H${right + 2}Z`);
  place(markText, right + 7, last + 4, price(bars.at(-1).close, decimals));
}

function place(label, x, y, text) {
  setAttribute(label, "x", x);
  setAttribute(label, "y", y);
  setText(label, text);
}

function drawCursor() {
  const at = plot ? bars.findIndex((bar) => bar.start === pointed) : -1;
  setAttribute(paths.cursor, "d", at < 0 ? "" : `M${plot.x(at)} 0V${plot.bottom}`);
  const bar = plot && bars.at(at);
  const shown = (name) => `${name[0].toUpperCase()} ${price(bar[name], plot.decimals)}`;
  const parts = bar ? [time(bar.start), ...["high", "low", "close"].map(shown), `V ${count(bar.volume)}`] : [];
  setText(byId("readout"), parts.join("  "));
}

function pointAt(at) {
  pointed = at === null ? null : bars[Math.max(0, Math.min(bars.length - 1, at))]?.start;
  drawCursor();
}

box.addEventListener("pointermove", (event) => {
  const across = event.clientX - box.getBoundingClientRect().left;
  if (plot) pointAt(Math.floor(bars.length - (plot.right - across) / plot.slot));
});
box.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const at = bars.findIndex((bar) => bar.start === pointed);
  if (step) pointAt(at < 0 ? bars.length - 1 : at + step);
});
for (const leaving of ["pointerleave", "blur"]) box.addEventListener(leaving, () => pointAt(null));
new ResizeObserver(([entry]) => {
  size = entry.contentRect;
  draw();
}).observe(box);
