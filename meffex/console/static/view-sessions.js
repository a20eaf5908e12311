// FIX sessions, the drills on the chosen one, and its messages.

import { code, number, text, wide } from "./columns.js";
import { DRILLS, SESSIONS } from "./controls-sessions.js";
import { element } from "./dom.js";
import { NONE, time } from "./format.js";
import { controlButton } from "./form.js";
import { FieldsPanel, MessagesPanel } from "./messages.js";
import { ListPanel, gridView } from "./panel.js";

const STATES = [
  ["", "Logged on or away"],
  ["true", "Logged on"],
  ["false", "Away"],
];

export function sessionsView() {
  let chosen = "";
  const fields = new FieldsPanel();
  const messages = new MessagesPanel(fields);
  const sessions = new ListPanel({
    title: "Sessions",
    route: "sessions",
    filters: [
      { name: "connected", label: "State", choices: STATES },
      { name: "member", label: "Member" },
    ],
    empty: "No member has logged on yet.",
    key: (session) => session.id,
    choose(session) {
      chosen = session.id;
      messages.open(chosen);
    },
    onItems: ([first]) => first && !chosen && sessions.table.select(first.id),
    columns: [
      code("Session", "id"),
      text("State", (it) => (it.connected ? "Logged on" : "Away"), { tone: (it) => (it.connected ? "good" : "dim") }),
      text("Version", (it) => (it.version === "FIX.4.4" ? "4.4" : "5.0 SP2") + (it.read_only ? ", read-only" : "")),
      code("Address", (it) => it.address ?? NONE),
      text("Since", (it) => time(it.since), { class: "code dim" }),
      number("Next in", "next_in"),
      number("Next out", "next_out"),
      number("Queued bytes", "queued_bytes"),
      number("Open orders", "open_orders"),
      wide("Drills", (it) => it.drills.join(", "), { tone: () => "warn" }),
    ],
  });
  const group = (label, controls) => {
    const buttons = Object.keys(controls).map((name) => controlButton(name, () => ({ session: chosen })));
    return element(
      "div",
      { class: "buttons", role: "group", "aria-label": label },
      element("span", { class: "note" }, label),
      ...buttons,
    );
  };
  sessions.section.append(element("footer", {}, group("Session", SESSIONS), group("Drills", DRILLS)));
  return gridView("sessions", [sessions, messages, fields]);
}
