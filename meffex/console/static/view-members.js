// Members, their roles and their own filters.

import { code, number, text, wide } from "./columns.js";
import { controlButton, rowControl } from "./form.js";
import { ListPanel, gridView } from "./panel.js";

const given = (member) => ({ member: member.code });
const isActive = (member) => member.trades && !member.suspended;
const stated = (filter) => Object.fromEntries(Object.entries(filter).filter(([, value]) => value !== null));
const withFilters = (member) => ({ ...given(member), filters: JSON.stringify(member.filters.map(stated)) });

function describe({ applies_to: target, price_filter: width, price_filter_percent: percent, volume_filter: volume }) {
  const limits = [width && `±${width}`, percent && `±${percent}%`, volume && `≤ ${volume}`];
  return [target ?? "All", ...limits].filter(Boolean).join(" ");
}

export function membersView() {
  const members = new ListPanel({
    title: "Members",
    route: "members",
    buttons: [controlButton("news"), controlButton("addMember")],
    slowness: 2,
    empty: "The venue has no member.",
    key: (member) => member.code,
    columns: [
      code("Member", "code"),
      text("Name", "name"),
      text("State", (it) => (it.suspended ? "Suspended" : it.trades ? "Trades" : "Watches"), {
        tone: (it) => (it.suspended ? "bad" : it.trades ? "" : "dim"),
      }),
      code("Logged on", (it) => it.sessions.join(" ")),
      number("Open orders", "open_orders"),
      code("Market maker in", (it) => it.market_maker.join(" "), { class: "code brief" }),
      code("Liquidity provider in", (it) => it.liquidity_provider.join(" "), { class: "code brief" }),
      wide("Own filters", (it) => it.filters.map(describe).join(" · ")),
    ],
    actions: [
      rowControl("memberFilters", "Filters", withFilters, (it) => it.trades),
      rowControl("cancelOrders", "Cancel orders", given, isActive),
      rowControl("suspend", "Suspend", given, isActive),
      rowControl("reinstate", "Reinstate", given, (it) => it.suspended),
    ],
  });
  return gridView("members", [members]);
}
