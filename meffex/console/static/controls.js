// Every control and drill, as data: its words, its route and its fields.
//
// A field named in the `path` goes there, and the others make the body. `confirm(values)` gives a question to ask
// first, and `report(answer)` what to show afterwards.

import { element } from "./dom.js";
import {
  check, choice, codes, contract, file, json, member, paragraph, reason, removable, secret, session, text, trade,
  underlying, whole,
} from "./fields.js";
import { words } from "./format.js";

const REQUIRED = { required: true };
const among = (...values) => values.map((value) => [value, words(value)]);
const control = (title, about, path, fields, more = {}) => ({ title, about, path, fields, ...more });
const drastic = (confirm) => ({ danger: true, confirm });
const forScope = (field) => ({ ...field, when: ({ scope }) => scope === field.name });
const SCOPES = [["symbol", "One contract"], ["underlying", "An underlying"], ["market", "The whole market"]];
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
const forKinds = (...kinds) => ({ required: true, when: ({ kind }) => kinds.includes(kind) });
const withMore = ({ more, ...rest }) => ({ ...more, ...rest });
const drill = (title, about, name, ...fields) => control(title, about, `sessions/{session}/drills/${name}`, [session, ...fields]);

const PHASES = {
  halt: phase("Halt", "Nothing trades and only cancels are taken. Resting orders stay.", "halted", true),
  auction: phase("Auction", "Orders gather without trading, until you resume.", "auction"),
  resume: phase("Resume", "Back to continuous trading. A crossed book is uncrossed at once.", "continuous"),
  close: phase("Close", "Ends trading, on and off the book. Every resting order expires.", "closed", true),
};

const PRICES = {
  theoretical: control(
    "Set theoretical price", "Replaces the model's price as the reference of market orders and filters.",
    "contracts/{symbol}/theoretical", [contract, text("price", "Price", REQUIRED)], { method: "PUT" },
  ),
  model: control(
    "Return to the model", "The theoretical price follows the underlying's inputs again.",
    "contracts/{symbol}/theoretical", [contract], { method: "DELETE" },
  ),
  references: control(
    "Set reference prices", "What is left empty stays. A new last price can fire stops.",
    "contracts/{symbol}/references",
    [contract, text("previous_close", "Previous close"), text("last", "Last price"), text("auction_price", "Last auction price")],
    { method: "PATCH" },
  ),
  filters: control(
    "Set filters and ranges", "What is left empty stays, and the word none removes it.",
    "contracts/{symbol}/filters",
    [
      contract,
      ...[
        text("price_filter", "Price filter"), text("price_filter_percent", "Price filter, %"),
        whole("volume_filter", "Volume filter"), whole("volume_filter_max", "Members' largest"),
        text("volatility_range", "Volatility range"), text("dynamic_range", "Dynamic range"),
        text("prearranged_range", "Pre-arranged range"),
      ].map(removable),
    ],
    { method: "PATCH" },
  ),
  inputs: control(
    "Set pricing inputs", "What is left empty stays. Rates and volatility are yearly fractions, such as 0.2.",
    "underlyings/{underlying}",
    [
      underlying, text("spot", "Spot"), text("rate", "Rate"), text("dividend_yield", "Dividend yield"),
      text("volatility", "Volatility"),
      json("dividends", "Dividends", { hint: '[{"ex_date": "2027-05-03", "amount": "0.1"}]' }),
    ],
    { method: "PATCH" },
  ),
};

const MARKET_MAKING = {
  fastMarket: control(
    "Start Fast Market", "Doubles market makers' parameters for a period, or extends the period that is running.",
    "underlyings/{underlying}/fast-market", [underlying],
  ),
  endFastMarket: control(
    "End Fast Market", "Ends the period now, and settles its benefits.",
    "underlyings/{underlying}/fast-market", [underlying], { method: "DELETE" },
  ),
  exceptional: control(
    "Declare exceptional circumstances", "Measurements do not count as possible credits.", exceptionalPath, [anyUnderlying],
  ),
  endExceptional: control(
    "End exceptional circumstances", "Measurements count again.", exceptionalPath, [anyUnderlying], { method: "DELETE" },
  ),
  technical: control(
    "Declare technical problems", "The member's measurements do not count as possible credits.",
    "members/{member}/technical-problems", [member],
  ),
  endTechnical: control(
    "End technical problems", "The member's measurements count again.",
    "members/{member}/technical-problems", [member], { method: "DELETE" },
  ),
};

const TRADES = {
  approve: control("Approve report", "Registers a pre-arranged trade that awaits supervision.", "prearranged/{trade}/approve", [trade]),
  refuse: control(
    "Refuse report", "Ends a pre-arranged trade that is not yet registered.", "prearranged/{trade}/refuse", [trade, reason],
    { danger: true },
  ),
  amendTrade: control(
    "Amend trade", "Members, clearing, positions and the public feed all follow. What is left empty stays.",
    "trades/{trade}/amend", [trade, text("price", "New price"), whole("quantity", "New quantity"), reason],
    { confirm: (values) => `Amend trade ${values.trade}?` },
  ),
  cancelTrade: control(
    "Cancel trade", "Members, clearing, positions and the public feed all follow. It cannot be undone.",
    "trades/{trade}/cancel", [trade, reason], drastic((values) => `Cancel trade ${values.trade}?`),
  ),
  reconcile: control(
    "Check xRolling hedges", "Compares what providers reported with the cash market's CSV file. It changes nothing.",
    "reconciliation", [file("csv", "Cash market file"), text("date", "Trading day", { type: "date", hint: "Empty for today" })],
    { report: findings },
  ),
};

function findings({ date, orders, trades, findings: found }) {
  const differences = (one) => one.differences.map((it) => `; ${it.field} ${it.reported}, in the file ${it.cash}`).join("");
  const lines = found.map((one) => `${words(one.problem)}: ${one.provider}'s ${one.kind} ${one.number}${differences(one)}`);
  const summary = `${date}: ${orders} orders and ${trades} trades checked; findings: ${found.length || "none"}.`;
  return [summary, ...lines].map((line) => element("p", {}, line));
}

const MEMBERS = {
  addMember: control(
    "Add member", "It can log on at once, and stays after a restart.", "members",
    [
      text("code", "Code", REQUIRED), text("name", "Name"), secret("password", "Password", REQUIRED),
      codes("market_maker", "Market maker in", { hint: "Underlyings, separated by commas" }),
      codes("liquidity_provider", "Liquidity provider in"), check("cancel_on_disconnect", "Cancel on disconnect"),
      json("more", "Other settings", { hint: 'Keys of [[members]], such as {"traders": [{"code": "ANA"}]}' }),
    ],
    { body: withMore },
  ),
  memberFilters: control(
    "Set member's filters", "Replaces all the member's own filters. An empty list removes them.", "members/{member}/filters",
    [member, json("filters", "Filters", { required: true, hint: '[{"applies_to": "FIBXH7", "volume_filter": 20}]' })],
    { method: "PUT" },
  ),
  cancelOrders: control(
    "Cancel member's orders", "Cancels the orders and quotes of all its sessions.", "members/{member}/cancel-orders",
    [member, { ...contract, required: false, hint: "Empty for every contract" }, reason],
    drastic((values) => `Cancel the orders of ${values.member} in ${values.symbol ?? "every contract"}?`),
  ),
  suspend: control(
    "Suspend member", "Cancels its orders, and refuses new ones until it is reinstated.", "members/{member}/suspend",
    [member, reason], drastic((values) => `Suspend ${values.member}?`),
  ),
  reinstate: control("Reinstate member", "It may trade again.", "members/{member}/reinstate", [member]),
};

const FUTURES = ["index_future", "bond_future", "stock_future"];
const VENUE = {
  addContract: control(
    "Add contract", "It is listed at once, and stays after a restart.", "contracts",
    [
      text("symbol", "Symbol", REQUIRED),
      choice("kind", "Kind", among(...FUTURES, "option", "time_spread", "xrolling_fx", "xrolling_stock")),
      underlying, text("description", "Description"),
      text("expiry", "Expiry", { type: "date", ...forKinds(...FUTURES, "option") }),
      choice("right", "Right", among("call", "put"), forKinds("option")), text("strike", "Strike", forKinds("option")),
      codes("legs", "Near and far legs", forKinds("time_spread")),
      text("tick", "Tick", REQUIRED), text("multiplier", "Multiplier", REQUIRED), text("close", "Previous close", REQUIRED),
      json("more", "Other terms", { hint: 'Keys of [[contracts]], such as {"price_filter": "100"}' }),
    ],
    { body: withMore },
  ),
  news: control(
    "Send news", "Goes to members' FIX sessions as a News message.", "news",
    [
      text("headline", "Headline", REQUIRED), paragraph("text", "Text"), check("urgent", "Urgent"),
      codes("members", "Members", { hint: "Separated by commas; empty for all" }),
    ],
  ),
  advance: control(
    "Advance the clock", "Timers that fall due fire in order. The clock never goes back.", "clock/advance",
    [text("seconds", "Seconds", { required: true, initial: "5", suggest: async () => ["0.01", "5", "30", "300", "3600", "86400"] })],
  ),
  scenario: control(
    "Play a scenario", "Steers the simulated market from its present prices.", "simulator/scenario",
    [choice("scenario", "Scenario", among("calm", "trend", "jump", "fast_market"))], { method: "PUT" },
  ),
};

export const SESSIONS = {
  disconnect: control(
    "Disconnect", "Sends a Logout and closes the line. The member may log on again.", "sessions/{session}/disconnect",
    [session, reason], drastic((values) => `Disconnect ${values.session}?`),
  ),
  numbers: control(
    "Set sequence numbers", "Only while the session is away. What is left empty stays.", "sessions/{session}/numbers",
    [session, whole("next_in", "Next from the member"), whole("next_out", "Next to the member")],
    { method: "PUT", confirm: (values) => `Change the sequence numbers of ${values.session}?` },
  ),
};

export const DRILLS = {
  drop: { ...drill("Drop the line", "Closes the connection without a Logout.", "drop"), danger: true },
  skip: drill("Skip numbers", "Leaves a gap in the venue's sequence numbers.", "skip", whole("count", "Numbers", { initial: 5 })),
  askResend: drill(
    "Ask for a resend", "Sends a ResendRequest for the member's latest messages.", "ask-resend",
    whole("count", "Messages", { initial: 10 }),
  ),
  duplicate: drill(
    "Send a duplicate", "Sends the latest application message again.", "duplicate",
    check("poss_resend", "As PossResend (97)", { hint: "Under a new number, rather than as PossDup (43)" }),
  ),
  silence: drill(
    "Go silent", "The venue reads and sends nothing, and then catches up.", "silence",
    text("seconds", "For seconds", { required: true, initial: "30" }),
  ),
  delay: drill(
    "Delay reports", "Everything reaches the member late, and in order.", "delay",
    whole("milliseconds", "By milliseconds", { required: true, initial: 500 }), text("seconds", "For seconds", { initial: "60" }),
  ),
  refuseOrder: drill("Refuse next order", "The session's next new order is refused.", "refuse-order"),
  endDrills: control("End drills", "Ends a silence, a delay or a waiting refusal.", "sessions/{session}/drills", [session], {
    method: "DELETE",
  }),
};

export const GROUPS = {
  Phases: PHASES,
  "Prices and filters": PRICES,
  "Market making": MARKET_MAKING,
  Trades: TRADES,
  Members: MEMBERS,
  Venue: VENUE,
  Sessions: SESSIONS,
  "Fault drills": DRILLS,
};

export const CONTROLS = Object.assign({}, ...Object.values(GROUPS));
