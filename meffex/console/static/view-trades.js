// Today's trades with their parties, and the positions that they make.

import { amount, code, moment, number, term, wide } from "./columns.js";
import { count, toneOf, words } from "./format.js";
import { rowControl } from "./form.js";
import { priceIn } from "./listing.js";
import { ListPanel, gridView } from "./panel.js";

const BY_MEMBER = { name: "member", label: "Member" };
const net = number("Net", "net", { tone: (position) => toneOf(position.net) });

const party = (title, name) =>
  code(title, (trade) => [trade[name].session || trade[name].member, trade[name].client_id].join(" ").trim());

function remarks(trade) {
  const legs = trade.legs.map(
    (leg) => `${leg.side} ${count(leg.quantity)} ${leg.symbol} @ ${priceIn(leg.symbol, leg.price)}`,
  );
  return [trade.state !== "registered" && words(trade.state), trade.deferred && "Deferred", ...legs]
    .filter(Boolean)
    .join(" · ");
}

function tradesPanel() {
  const given = ({ id, buyer, seller, quantity, symbol, price }) => ({
    trade: id,
    subject: `${id}: ${buyer.member} bought ${count(quantity)} ${symbol} @ ${price} from ${seller.member}`,
  });
  const stands = (trade) => trade.state !== "cancelled";
  return new ListPanel({
    title: "Trades today",
    route: "trades",
    filters: [BY_MEMBER, { name: "symbol", label: "Contract" }],
    slowness: 2,
    empty: "There has been no trade today.",
    key: (trade) => trade.id,
    rowClass: (trade) => (stands(trade) ? "" : "void"),
    columns: [
      code("Trade", "id"),
      moment("Time", "time"),
      code("Contract", "symbol"),
      number("Quantity", "quantity"),
      amount("Price", "price", { tone: (trade) => trade.aggressor }),
      term("System", "system"),
      party("Buyer and ClOrdID", "buyer"),
      party("Seller and ClOrdID", "seller"),
      wide("Remarks", remarks),
    ],
    actions: [rowControl("amendTrade", "Amend", given, stands), rowControl("cancelTrade", "Cancel", given, stands)],
  });
}

function positionsPanel() {
  return new ListPanel({
    title: "Positions",
    route: "positions",
    filters: [BY_MEMBER],
    slowness: 2,
    empty: "Every position is flat.",
    key: (position) => `${position.member} ${position.symbol} ${position.account}`,
    columns: [code("Member", "member"), code("Account", "account"), code("Contract", "symbol"), net],
  });
}

function xRollingPanel() {
  return new ListPanel({
    title: "xRolling positions",
    route: "xrolling-positions",
    filters: [BY_MEMBER],
    slowness: 2,
    empty: "No demander has a position with a provider.",
    key: (position) => `${position.demander} ${position.provider} ${position.symbol}`,
    columns: [code("Demander", "demander"), code("Provider", "provider"), code("Contract", "symbol"), net],
  });
}

export const tradesView = () => gridView("trades", [tradesPanel(), positionsPanel(), xRollingPanel()]);
