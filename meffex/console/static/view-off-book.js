// What is under way off the book: RFQs, pre-arranged trades, and trades that wait to be published.

import { amount, code, number, prose, side, term, text, timer, wide } from "./columns.js";
import { count, date, time, words } from "./format.js";
import { rowControl } from "./form.js";
import { priceIn } from "./listing.js";
import { ListPanel, gridView } from "./panel.js";

const started = text("Time", (item) => time(item.time), { class: "code dim" });

function responses(rfq) {
  if (rfq.provider) return `${rfq.provider} won; ${count(rfq.filled)} executed`;
  const quote = (one) =>
    `${one.side === "buy" ? "bids" : "offers"} ${count(one.quantity)} @ ${priceIn(rfq.symbol, one.price)}`;
  const line = ({ member, quotes, traded }) =>
    `${member} ${[...quotes.map(quote), ...(traded ? ["traded"] : [])].join(", ")}`;
  return rfq.responses.map(line).join("\n");
}

function rfqsPanel() {
  return new ListPanel({
    title: "RFQs",
    route: "rfqs",
    timed: true,
    empty: "No RFQ is open.",
    key: (rfq) => rfq.id,
    columns: [
      code("Id", "id"),
      started,
      term("State", "state", { tone: (rfq) => (rfq.state === "firm" ? "good" : "") }),
      timer("Ends in", "ends"),
      code("Contract", "symbol"),
      side("Side", "side"),
      number("Quantity", "quantity"),
      amount("Price", "price"),
      code("Requester", "requester"),
      code("QuoteReqID", "requester_id"),
      code("Asked", (rfq) => rfq.recipients.join(" "), { class: "code brief" }),
      prose("Responses", responses),
    ],
  });
}

function prearrangedPanel() {
  const given = ({ id, buyer, seller, quantity, symbol, price }) => ({
    trade: id,
    subject: `${id}: ${buyer} buys ${count(quantity)} ${symbol} @ ${price} from ${seller}`,
  });
  const awaitsUs = (report) => report.state === "awaiting_approval";
  return new ListPanel({
    title: "Pre-arranged trades",
    route: "prearranged",
    timed: true,
    empty: "No report is waiting. Registered ones are under Trades.",
    key: (report) => report.id,
    columns: [
      code("Id", "id"),
      started,
      term("State", "state", { tone: (report) => (awaitsUs(report) ? "warn" : "") }),
      timer("Lapses in", "lapses"),
      code("Contract", "symbol"),
      number("Quantity", "quantity"),
      amount("Price", "price"),
      code("Buyer", "buyer"),
      code("Seller", "seller"),
      code("Reporter", "reporter"),
      text("Deferral", (report) => (report.defer ? "Asked" : "")),
      wide("Waiting for", (report) => (awaitsUs(report) ? "Supervision" : report.unconfirmed.join(", "))),
    ],
    actions: [rowControl("approve", "Approve", given, awaitsUs), rowControl("refuse", "Refuse", given)],
  });
}

function deferredPanel() {
  return new ListPanel({
    title: "Deferred publication",
    route: "deferred-trades",
    rows: ({ items }) => items.map(({ id, due, details: [trade] }) => ({ ...trade, id, due })),
    timed: true,
    slowness: 3,
    empty: "No trade is waiting to be published.",
    key: (trade) => trade.id,
    columns: [
      code("Id", "id"),
      started,
      text("Published on", (trade) => `${date(trade.due)} ${time(trade.due)}`),
      timer("In", "due"),
      code("Contract", "symbol"),
      number("Quantity", "quantity"),
      amount("Price", "price"),
      wide("Kind", (trade) => [words(trade.system), ...trade.flags].join(" ")),
    ],
  });
}

export const offBookView = () => gridView("off-book", [rfqsPanel(), prearrangedPanel(), deferredPanel()]);
