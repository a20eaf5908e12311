// Published trades and firm RFQs.

import { amount, code, number, side, text } from "./columns.js";
import { byId } from "./dom.js";
import { count, time, words } from "./format.js";
import { priceIn } from "./listing.js";
import { Table } from "./table.js";

const kindOf = (trade) => [...trade.flags, words(trade.system)].join(" ");

const tape = new Table(byId("tape"), {
  label: "Public trades",
  key: (trade) => `${trade.id} ${trade.flags}`,
  rowClass: (trade) => (trade.cancelled ? "void" : ""),
  columns: [
    text("Time", (trade) => time(trade.time_us), { class: "code dim" }),
    code("Contract", "symbol", { class: "code symbol" }),
    amount("Price", "price", { tone: (trade) => trade.tone }),
    number("Qty", "quantity"),
    text("Kind", kindOf, { class: "kind dim", clipped: true }),
  ],
});

/** `trades` are newest first. A price is coloured by its step from the contract's trade before it. */
export function drawTape(trades, allContracts, readingHistory) {
  const cancelled = new Set();
  const rows = trades.map((trade, at) => {
    const before = trades.find((other, index) => index > at && other.symbol === trade.symbol);
    const step = before ? trade.price - before.price : 0;
    const row = { ...trade, cancelled: cancelled.has(trade.id), tone: step > 0 ? "buy" : step < 0 ? "sell" : "" };
    if (trade.flags.includes("CANC")) cancelled.add(trade.id);
    return row;
  });
  byId("tape").classList.toggle("one-contract", !allContracts);
  tape.update(rows, readingHistory ? "Reading today's trades…" : "No trade has been published today.");
}

function responses(rfq, wanted) {
  const shown = ({ price, quantity }) =>
    `${quantity === null ? "avg" : count(quantity)} @ ${priceIn(rfq.symbol, price)}`;
  return rfq.quotes
    .filter((quote) => quote.side === wanted)
    .map(shown)
    .join("\n");
}

const rfqs = new Table(byId("firm-rfqs"), {
  label: "Firm RFQs",
  key: (rfq) => rfq.id,
  columns: [
    code("Contract", "symbol"),
    side("Side", "side"),
    number("Qty", "quantity"),
    amount("Price", "price"),
    text("Bids", (rfq) => responses(rfq, "buy"), { class: "code lines buy" }),
    text("Offers", (rfq) => responses(rfq, "sell"), { class: "code lines sell" }),
    text("State", (rfq) => (rfq.tradable ? "Firm" : "Cancelled"), { tone: (rfq) => (rfq.tradable ? "" : "dim") }),
  ],
});

export const drawRfqs = (shown) => rfqs.update(shown, "No RFQ is firm.");
