// Controls over trades, members and the venue itself.

import { element } from "./dom.js";
import {
  REQUIRED,
  check,
  choice,
  codes,
  contract,
  control,
  drastic,
  file,
  json,
  member,
  paragraph,
  reason,
  secret,
  text,
  trade,
  underlying,
  whole,
} from "./fields.js";
import { words } from "./format.js";

const among = (...values) => values.map((value) => [value, words(value)]);
const forKinds = (...kinds) => ({ required: true, when: ({ kind }) => kinds.includes(kind) });
const withMore = ({ more, ...rest }) => ({ ...more, ...rest });

export const TRADES = {
  approve: control(
    "Approve report",
    "Registers a pre-arranged trade that awaits supervision.",
    "prearranged/{trade}/approve",
    [trade],
  ),
  refuse: control(
    "Refuse report",
    "Ends a pre-arranged trade that is not yet registered.",
    "prearranged/{trade}/refuse",
    [trade, reason],
    { danger: true },
  ),
  amendTrade: control(
    "Amend trade",
    "Members, clearing, positions and the public feed all follow. What is left empty stays.",
    "trades/{trade}/amend",
    [trade, text("price", "New price"), whole("quantity", "New quantity"), reason],
    { confirm: (values) => `Amend trade ${values.trade}?` },
  ),
  cancelTrade: control(
    "Cancel trade",
    "Members, clearing, positions and the public feed all follow. It cannot be undone.",
    "trades/{trade}/cancel",
    [trade, reason],
    drastic((values) => `Cancel trade ${values.trade}?`),
  ),
  reconcile: control(
    "Check xRolling hedges",
    "Compares what providers reported with the cash market's CSV file. It changes nothing.",
    "reconciliation",
    [file("csv", "Cash market file"), text("date", "Trading day", { type: "date", hint: "Empty for today" })],
    { report: findings },
  ),
};

function findings({ date, orders, trades, findings: found }) {
  const differences = (one) =>
    one.differences.map((it) => `; ${it.field} ${it.reported}, in the file ${it.cash}`).join("");
  const lines = found.map(
    (one) => `${words(one.problem)}: ${one.provider}'s ${one.kind} ${one.number}${differences(one)}`,
  );
  const summary = `${date}: ${orders} orders and ${trades} trades checked; findings: ${found.length || "none"}.`;
  return [summary, ...lines].map((line) => element("p", {}, line));
}

export const MEMBERS = {
  addMember: control(
    "Add member",
    "It can log on at once, and stays after a restart.",
    "members",
    [
      text("code", "Code", REQUIRED),
      text("name", "Name"),
      secret("password", "Password", REQUIRED),
      codes("market_maker", "Market maker in", { hint: "Underlyings, separated by commas" }),
      codes("liquidity_provider", "Liquidity provider in"),
      check("cancel_on_disconnect", "Cancel on disconnect"),
      json("more", "Other settings", { hint: 'Keys of [[members]], such as {"traders": [{"code": "ANA"}]}' }),
    ],
    { body: withMore },
  ),
  memberFilters: control(
    "Set member's filters",
    "Replaces all the member's own filters. An empty list removes them.",
    "members/{member}/filters",
    [member, json("filters", "Filters", { required: true, hint: '[{"applies_to": "FIBXH7", "volume_filter": 20}]' })],
    { method: "PUT" },
  ),
  cancelOrders: control(
    "Cancel member's orders",
    "Cancels the orders and quotes of all its sessions.",
    "members/{member}/cancel-orders",
    [member, { ...contract, required: false, hint: "Empty for every contract" }, reason],
    drastic((values) => `Cancel the orders of ${values.member} in ${values.symbol ?? "every contract"}?`),
  ),
  suspend: control(
    "Suspend member",
    "Cancels its orders, and refuses new ones until it is reinstated.",
    "members/{member}/suspend",
    [member, reason],
    drastic((values) => `Suspend ${values.member}?`),
  ),
  reinstate: control("Reinstate member", "It may trade again.", "members/{member}/reinstate", [member]),
};

const FUTURES = ["index_future", "bond_future", "stock_future"];
export const VENUE = {
  addContract: control(
    "Add contract",
    "It is listed at once, and stays after a restart.",
    "contracts",
    [
      text("symbol", "Symbol", REQUIRED),
      choice("kind", "Kind", among(...FUTURES, "option", "time_spread", "xrolling_fx", "xrolling_stock")),
      underlying,
      text("description", "Description"),
      text("expiry", "Expiry", { type: "date", ...forKinds(...FUTURES, "option") }),
      choice("right", "Right", among("call", "put"), forKinds("option")),
      text("strike", "Strike", forKinds("option")),
      codes("legs", "Near and far legs", forKinds("time_spread")),
      text("tick", "Tick", REQUIRED),
      text("multiplier", "Multiplier", REQUIRED),
      text("close", "Previous close", REQUIRED),
      json("more", "Other terms", { hint: 'Keys of [[contracts]], such as {"price_filter": "100"}' }),
    ],
    { body: withMore },
  ),
  news: control("Send news", "Goes to members' FIX sessions as a News message.", "news", [
    text("headline", "Headline", REQUIRED),
    paragraph("text", "Text"),
    check("urgent", "Urgent"),
    codes("members", "Members", { hint: "Separated by commas; empty for all" }),
  ]),
  advance: control(
    "Advance the clock",
    "Timers that fall due fire in order. The clock never goes back.",
    "clock/advance",
    [
      text("seconds", "Seconds", {
        required: true,
        initial: "5",
        suggest: async () => ["0.01", "5", "30", "300", "3600", "86400"],
      }),
    ],
  ),
  scenario: control(
    "Play a scenario",
    "Steers the simulated market from its present prices.",
    "simulator/scenario",
    [choice("scenario", "Scenario", among("calm", "trend", "jump", "fast_market"))],
    { method: "PUT" },
  ),
};
