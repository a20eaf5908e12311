// Figures and times as the screen writes them. A price stays the venue's own text: it is padded, never rounded.

const inMadrid = (options) => new Intl.DateTimeFormat("en-GB", { timeZone: "Europe/Madrid", ...options });
const TIME = inMadrid({ hour: "2-digit", minute: "2-digit", second: "2-digit" });
const PRECISE_TIME = inMadrid({ hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 3 });
const DATE = inMadrid({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
const COUNT = new Intl.NumberFormat("en-GB");
const BRIEF_COUNT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });
const SPELLINGS = { rfq: "RFQ", xrolling: "xRolling", fx: "FX", ioc: "IOC", fok: "FOK", prearranged: "pre-arranged" };

export const NONE = "–";
export const PHASE_TONES = { continuous: "good", auction: "warn", halted: "bad", closed: "dim" };

/** The API writes a moment in ISO 8601, and the live feed in microseconds. */
export const milliseconds = (moment) => (typeof moment === "number" ? Math.floor(moment / 1000) : Date.parse(moment));
export const time = (moment) => (moment ? TIME.format(milliseconds(moment)) : NONE);
export const preciseTime = (moment) => (moment ? PRECISE_TIME.format(milliseconds(moment)) : NONE);
export const date = (moment) => DATE.format(milliseconds(moment)).replace(",", "");
export const count = (number) => (number == null ? NONE : COUNT.format(number));
export const briefCount = (number) => (number < 1e6 ? COUNT : BRIEF_COUNT).format(number);
export const decimalsOf = (text) => text?.split(".")[1]?.length ?? 0;

export function price(text, decimals = 0) {
  if (text == null) return NONE;
  const [whole, fraction = ""] = text.split(".");
  return decimals || fraction ? `${whole}.${fraction.padEnd(decimals, "0")}` : whole;
}

/** Spaces after a price, so that its point lines up with those of prices that have up to `most` decimals. */
export function aligned(text, most) {
  const decimals = decimalsOf(text);
  return text + " ".repeat(Math.max(0, most - decimals + (most && !decimals ? 1 : 0)));
}

export const signed = (number, decimals) => (number > 0 ? "+" : "") + number.toFixed(decimals);
export const toneOf = (number) => (number > 0 ? "buy" : number < 0 ? "sell" : "dim");

/** From the previous close. A percentage means nothing for a spread, whose close may be zero or negative. */
export function change({ last, previous_close: close }) {
  if (last == null) return null;
  return { amount: last - close, percent: close > 0 ? ((last - close) / close) * 100 : null };
}

export function duration(seconds) {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  const whole = Math.ceil(seconds);
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  const minutes = whole < 3600 ? Math.floor(whole / 60) : `${Math.floor(whole / 3600)}:${two((whole / 60) % 60)}`;
  return `${minutes}:${two(whole % 60)}`;
}

/** `xrolling_fx` as `xRolling FX`, `stop_limit` as `Stop limit`. */
export function words(code) {
  const text = code
    .split("_")
    .map((word) => SPELLINGS[word] ?? word)
    .join(" ");
  return text.startsWith("xR") ? text : text.charAt(0).toUpperCase() + text.slice(1);
}
