// The five best levels of each side or, in an auction that crosses, its indicative price.

import { byId, element, setHidden, setText } from "./dom.js";
import { count, decimalsOf, price } from "./format.js";

const LEVELS = 5;
const EMPTY_BOOK = { bids: [], offers: [], indicative: null };
const NOTES = { auction: "auction: no depth is shown", halted: "halted: orders are kept", closed: "closed" };

function newLevel(body, buys) {
  const [orders, size, limit, bar] = ["td", "span", "td", "i"].map((tag) => element(tag));
  bar.className = "depth";
  const own = [orders, element("td", {}, bar, size)];
  const other = [element("td"), element("td")];
  if (buys) body.append(element("tr", {}, ...own, limit, ...other));
  else body.prepend(element("tr", {}, ...other, limit, ...own.reverse()));
  return { orders, size, limit, bar };
}

const bids = Array.from({ length: LEVELS }, () => newLevel(byId("bids"), true));
const offers = Array.from({ length: LEVELS }, () => newLevel(byId("offers"), false));

const AUCTION_FIGURES = {
  "Would trade": (auction) => count(auction.volume),
  "Buy volume (orders)": (auction) => `${count(auction.buy_volume)} (${count(auction.buy_orders)})`,
  "Sell volume (orders)": (auction) => `${count(auction.sell_volume)} (${count(auction.sell_orders)})`,
  Imbalance: ({ buy_volume: buys, sell_volume: sells }) =>
    buys === sells ? "none" : `${count(Math.abs(buys - sells))} to ${buys > sells ? "buy" : "sell"}`,
};
const auctionPrice = element("strong");
const auctionCells = Object.keys(AUCTION_FIGURES).map(() => element("dd"));
byId("indicative").append(
  element("p", {}, "Indicative price", auctionPrice),
  element("dl", {}, ...Object.keys(AUCTION_FIGURES).flatMap((name, at) => [element("dt", {}, name), auctionCells[at]])),
);

export function drawLadder(day, shown) {
  const book = shown ?? EMPTY_BOOK;
  const decimals = decimalsOf(day?.tick);
  const levels = [...book.bids, ...book.offers];
  const largest = Math.max(1, ...levels.map((level) => level.volume));
  const width = Math.max(0, ...levels.map((level) => price(level.price, decimals).length));
  const fill = (row, level) => {
    setText(row.orders, level ? count(level.orders) : "");
    setText(row.size, level ? count(level.volume) : "");
    setText(row.limit, level ? price(level.price, decimals).padStart(width) : "");
    row.bar.style.width = `${Math.ceil(((level?.volume ?? 0) / largest) * 100)}%`;
  };
  bids.forEach((row, at) => fill(row, book.bids[at]));
  offers.forEach((row, at) => fill(row, book.offers[at]));
  setText(byId("spread"), day ? between(day, book, decimals) : "");
  setText(byId("book-note"), NOTES[day?.phase] ?? "");
  setHidden(byId("ladder"), Boolean(book.indicative));
  setHidden(byId("indicative"), !book.indicative);
  if (book.indicative) {
    setText(auctionPrice, price(book.indicative.price, decimals));
    Object.values(AUCTION_FIGURES).forEach((text, at) => setText(auctionCells[at], text(book.indicative)));
  }
}

function between(day, { bids: [bid], offers: [offer] }, decimals) {
  if (!day.has_book) return "Trades off the book only";
  if (bid && offer) return `Spread ${(offer.price - bid.price).toFixed(decimals)}`;
  return bid ? "No offers" : offer ? "No bids" : "The book is empty";
}
