// What controls are made of: the kinds of field, and what each sends. The venue judges the values, and says why.
//
// A field has a `name` and a `label`. It may be `required`, have a `hint` or an `initial` value, be shown only
// `when(values)`, `parse(text)` what is typed, and `suggest()` values once or `suggestAsTyped(text)`.

import { read } from "./api.js";
import { contracts, search } from "./listing.js";

const MOST_SUGGESTIONS = 30;

const kind =
  (defaults) =>
  (name, label, more = {}) => ({ name, label, ...defaults, ...more });
const asWhole = (given) => (/^-?\d{1,15}$/.test(given) ? Number(given) : given);

export const text = kind({});
export const secret = kind({ type: "password" });
export const whole = kind({ parse: asWhole });
export const check = kind({ type: "checkbox" });
export const paragraph = kind({ tag: "textarea" });
export const file = kind({ type: "file", required: true });
export const codes = kind({ parse: (given) => given.split(/[\s,]+/).filter(Boolean), hint: "Separated by commas" });
export const choice = (name, label, choices, more = {}) => ({ name, label, tag: "select", choices, ...more });

/** The word `none` sends null, which removes the setting. */
export function removable(field) {
  const parse = field.parse ?? String;
  return { ...field, parse: (given) => (given.toLowerCase() === "none" ? null : parse(given)) };
}

export const json = kind({
  tag: "textarea",
  parse(given) {
    try {
      return JSON.parse(given);
    } catch (error) {
      throw new Error(`${this.label} must be JSON. ${error.message}`);
    }
  },
});

const namesIn = (route, key) => async () => (await read(route, { limit: 1000 })).items.map((item) => item[key]);

export const contract = text("symbol", "Contract", {
  required: true,
  suggestAsTyped: (given) =>
    search(given)
      .slice(0, MOST_SUGGESTIONS)
      .map((found) => found.symbol),
});
export const underlying = text("underlying", "Underlying", {
  required: true,
  suggest: async () => [...new Set(contracts.map((found) => found.underlying))],
});
export const member = text("member", "Member", { required: true, suggest: namesIn("members", "code") });
export const session = text("session", "Session", { required: true, suggest: namesIn("sessions", "id") });
export const trade = text("trade", "Trade", { required: true });
export const reason = text("reason", "Reason", { hint: "Members are told it" });
export const REQUIRED = { required: true };

export const control = (title, about, path, fields, more = {}) => ({ title, about, path, fields, ...more });
export const drastic = (confirm) => ({ danger: true, confirm });
