// Alerts and the audit trail. The tab counts the alerts that have come since it was last in front.

import { read } from "./api.js";
import { code, moment, prose, text } from "./columns.js";
import { element, setNotice } from "./dom.js";
import { date } from "./format.js";
import { ListPanel, gridView } from "./panel.js";
import { Poller } from "./poller.js";

const MOST_COUNTED = 20;
const day = text("Day", (item) => date(item.time), { class: "dim" });

function alertsPanel(onItems) {
  return new ListPanel({
    title: "Alerts",
    route: "alerts",
    onlyGrows: true,
    onItems,
    empty: "There has been no alert.",
    key: (alert) => alert.id,
    columns: [
      day,
      moment("Time", "time"),
      text("Code", "code", { tone: (alert) => (alert.detail ? "bad" : "warn") }),
      code("Member", "member"),
      code("Contract", "symbol"),
      prose("What happened", (alert) => [alert.words, alert.detail].join("\n").trim()),
    ],
  });
}

function auditPanel() {
  const given = (action) =>
    Object.entries(action.arguments ?? {}).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return new ListPanel({
    title: "Audit trail",
    route: "audit",
    onlyGrows: true,
    empty: "No control has been used.",
    key: (action) => action.id,
    rowClass: (action) => (action.refusal ? "refusal" : ""),
    columns: [
      day,
      moment("Time", "time"),
      code("Control", "control"),
      code("Target", "target"),
      code("Arguments", (action) => given(action).join(" "), { class: "code roomy" }),
      code("From", "origin"),
      prose("Outcome", (action) => action.refusal || "Done"),
    ],
  });
}

export function alertsView() {
  const badge = element("span", { class: "badge warn", hidden: true });
  let seen = "";
  const alerts = alertsPanel(([newest]) => {
    if (newest && alerts.onFirstPage) seen = newest.id;
  });
  const counter = new Poller(
    () => read("alerts", { after: seen, limit: MOST_COUNTED }),
    (page) => page && setNotice(badge, page.items.length ? `${page.items.length}${page.next ? "+" : ""}` : ""),
    3,
  );
  const view = gridView("alerts", [alerts, auditPanel()]);
  counter.setActive(true);
  return {
    panel: view.panel,
    badge,
    setActive(active) {
      view.setActive(active);
      counter.setActive(!active);
      if (active) setNotice(badge, "");
    },
    close: () => counter.setActive(false),
  };
}
