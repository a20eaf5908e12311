// The open contract's reference prices, filters and thresholds, on request.

import { read } from "./api.js";
import { notify, openDialog } from "./dialog.js";
import { element } from "./dom.js";

export async function showTerms(symbol) {
  if (!symbol) return;
  try {
    const { reference, theoretical, auction_price, legs, terms } = await read(
      `contracts/${encodeURIComponent(symbol)}`,
    );
    const ratios = legs.map((leg) => `${leg.ratio > 0 ? "+" : ""}${leg.ratio} ${leg.symbol}`).join(", ");
    const lines = Object.entries({ reference, theoretical, auction_price, legs: ratios, ...terms })
      .filter(([, value]) => value !== null && value !== "")
      .flatMap(([name, value]) => [element("dt", { class: "dim" }, name), element("dd", {}, String(value))]);
    openDialog({ title: symbol, content: [element("dl", { class: "pairs code" }, ...lines)], dismiss: "Close" });
  } catch (error) {
    notify(error.message, "bad");
  }
}
