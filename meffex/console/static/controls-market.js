// Controls over phases, prices and market making.

import { REQUIRED, choice, contract, control, json, member, removable, text, underlying, whole } from "./fields.js";

const forScope = (field) => ({ ...field, when: ({ scope }) => scope === field.name });
const SCOPES = [
  ["symbol", "One contract"],
  ["underlying", "An underlying"],
  ["market", "The whole market"],
];
const PHASE_PATHS = {
  symbol: "contracts/{symbol}/phase",
  underlying: "underlyings/{underlying}/phase",
  market: "market/phase",
};

/** Closing is always drastic, and any other phase is once it reaches beyond one contract. */
function phase(title, about, wanted, danger = false) {
  const fields = [choice("scope", "Applies to", SCOPES), forScope(contract), forScope(underlying)];
  const target = (values) => values.symbol ?? (values.underlying ? `all of ${values.underlying}` : "the whole market");
  return control(title, about, ({ scope }) => PHASE_PATHS[scope], fields, {
    danger,
    body: () => ({ phase: wanted }),
    confirm: (values) => (wanted === "closed" || !values.symbol) && `${title}: ${target(values)}?`,
  });
}

const exceptionalPath = (values) => `${values.underlying ? "underlyings/{underlying}/" : ""}exceptional-circumstances`;
const anyUnderlying = { ...underlying, required: false, hint: "Empty for the whole market" };

export const PHASES = {
  halt: phase("Halt", "Nothing trades and only cancels are taken. Resting orders stay.", "halted", true),
  auction: phase("Auction", "Orders gather without trading, until you resume.", "auction"),
  resume: phase("Resume", "Back to continuous trading. A crossed book is uncrossed at once.", "continuous"),
  close: phase("Close", "Ends trading, on and off the book. Every resting order expires.", "closed", true),
};

export const PRICES = {
  theoretical: control(
    "Set theoretical price",
    "Replaces the model's price as the reference of market orders and filters.",
    "contracts/{symbol}/theoretical",
    [contract, text("price", "Price", REQUIRED)],
    { method: "PUT" },
  ),
  model: control(
    "Return to the model",
    "The theoretical price follows the underlying's inputs again.",
    "contracts/{symbol}/theoretical",
    [contract],
    { method: "DELETE" },
  ),
  references: control(
    "Set reference prices",
    "What is left empty stays. A new last price can fire stops.",
    "contracts/{symbol}/references",
    [
      contract,
      text("previous_close", "Previous close"),
      text("last", "Last price"),
      text("auction_price", "Last auction price"),
    ],
    { method: "PATCH" },
  ),
  filters: control(
    "Set filters and ranges",
    "What is left empty stays, and the word none removes it.",
    "contracts/{symbol}/filters",
    [
      contract,
      ...[
        text("price_filter", "Price filter"),
        text("price_filter_percent", "Price filter, %"),
        whole("volume_filter", "Volume filter"),
        whole("volume_filter_max", "Members' largest"),
        text("volatility_range", "Volatility range"),
        text("dynamic_range", "Dynamic range"),
        text("prearranged_range", "Pre-arranged range"),
      ].map(removable),
    ],
    { method: "PATCH" },
  ),
  inputs: control(
    "Set pricing inputs",
    "What is left empty stays. Rates and volatility are yearly fractions, such as 0.2.",
    "underlyings/{underlying}",
    [
      underlying,
      text("spot", "Spot"),
      text("rate", "Rate"),
      text("dividend_yield", "Dividend yield"),
      text("volatility", "Volatility"),
      json("dividends", "Dividends", { hint: '[{"ex_date": "2027-05-03", "amount": "0.1"}]' }),
    ],
    { method: "PATCH" },
  ),
};

export const MARKET_MAKING = {
  fastMarket: control(
    "Start Fast Market",
    "Doubles market makers' parameters for a period, or extends the period that is running.",
    "underlyings/{underlying}/fast-market",
    [underlying],
  ),
  endFastMarket: control(
    "End Fast Market",
    "Ends the period now, and settles its benefits.",
    "underlyings/{underlying}/fast-market",
    [underlying],
    { method: "DELETE" },
  ),
  exceptional: control(
    "Declare exceptional circumstances",
    "Measurements do not count as possible credits.",
    exceptionalPath,
    [anyUnderlying],
  ),
  endExceptional: control(
    "End exceptional circumstances",
    "Measurements count again.",
    exceptionalPath,
    [anyUnderlying],
    { method: "DELETE" },
  ),
  technical: control(
    "Declare technical problems",
    "The member's measurements do not count as possible credits.",
    "members/{member}/technical-problems",
    [member],
  ),
  endTechnical: control(
    "End technical problems",
    "The member's measurements count again.",
    "members/{member}/technical-problems",
    [member],
    { method: "DELETE" },
  ),
};
