// The kinds of column that tables are made of. `value` is the name of an item's field, or a function of the item.

import { marketMs } from "./clock.js";
import { NONE, count, duration, milliseconds, preciseTime, words } from "./format.js";
import { priceIn } from "./listing.js";

const reader = (value) => (typeof value === "function" ? value : (item) => item[value]);
const column =
  (kind, write) =>
  (title, value, more = {}) => {
    const read = reader(value);
    return { title, ...kind, text: (item) => write(read(item), item), ...more };
  };

export const text = column({}, (value) => value);
export const code = column({ class: "code" }, (value) => value);
export const term = column({}, (value) => (value ? words(value) : NONE));
export const wide = column({ class: "wide" }, (value) => value);
export const prose = column({ class: "wide prose" }, (value) => value);
export const number = column({ class: "number" }, count);
export const moment = column({ class: "code dim" }, preciseTime);
export const amount = column({ class: "number", price: true }, (value, item) => priceIn(item.symbol, value));
export const side = (title, value) => term(title, value, { tone: (item) => reader(value)(item) ?? "dim" });

const secondsLeft = (ends) => Math.max(0, (milliseconds(ends) - marketMs()) / 1000);

/** Counts down on the market clock. */
export function timer(title, value) {
  const ends = reader(value);
  return {
    title,
    class: "number",
    text: (item) => (ends(item) ? duration(secondsLeft(ends(item))) : NONE),
    tone: (item) => (ends(item) && secondsLeft(ends(item)) < 30 ? "warn" : ""),
  };
}
