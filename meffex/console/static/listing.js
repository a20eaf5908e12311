// Every listed contract, fetched again when the venue says that the list has changed, and the search over it.
// Those that were quoted or traded at that moment come first. The order then holds still.

import { onSections, screen } from "./feed.js";
import { decimalsOf, price, words } from "./format.js";

const REST_MS = 2000;
const listeners = [];
let version = "";
let fetching = false;
let bySymbol = new Map();

export let contracts = [];
export const isListed = (symbol) => bySymbol.has(symbol);

/** With as many decimals as the contract's tick. */
export const priceIn = (symbol, text) => price(text, bySymbol.get(symbol)?.decimals);

export function onListing(listener) {
  listeners.push(listener);
}

/** Contracts that have every word: the symbol itself first, then symbols that start with the text. */
export function search(text) {
  const wanted = text.trim().toLowerCase();
  if (!wanted) return contracts;
  const terms = wanted.split(/\s+/);
  const ranks = [[], [], []];
  for (const contract of contracts) {
    if (terms.every((term) => contract.text.includes(term))) {
      ranks[contract.text.startsWith(`${wanted} `) ? 0 : contract.text.startsWith(wanted) ? 1 : 2].push(contract);
    }
  }
  return ranks.flat();
}

function take(listing) {
  version = listing.version;
  contracts = listing.contracts.map(([symbol, description, kind, underlying, tick]) => ({
    symbol,
    description,
    underlying,
    decimals: decimalsOf(tick),
    text: `${symbol} ${underlying} ${words(kind)} ${description}`.toLowerCase(),
  }));
  const active = new Set(listing.active);
  contracts.sort((one, other) => active.has(other.symbol) - active.has(one.symbol));
  bySymbol = new Map(contracts.map((contract) => [contract.symbol, contract]));
  for (const listener of listeners) listener();
}

async function refresh() {
  if (fetching || !screen.current || screen.listing === version) return;
  fetching = true;
  const response = await fetch("api/v1/console/contracts").catch(() => null);
  const listing = response?.ok && (await response.json().catch(() => null));
  if (listing) take(listing);
  setTimeout(() => {
    fetching = false;
    refresh();
  }, REST_MS);
}

onSections(["listing", "current"], refresh);
