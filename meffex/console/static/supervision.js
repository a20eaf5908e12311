// Entering the token, and the views behind it. They are made when it is accepted and thrown away when it is dropped.

import { currentRole, hasToken, mayAct, onRole, signIn, signOut } from "./api.js";
import { notify, openDialog } from "./dialog.js";
import { byId, element, setHidden, setNotice, setText } from "./dom.js";
import { onSections, screen, takesCalls } from "./feed.js";
import { controlButton, openControl } from "./form.js";
import { shortcut } from "./keys.js";
import { openContract } from "./market.js";
import { addView, removeView } from "./tabs.js";
import { alertsView } from "./view-alerts.js";
import { controlsView } from "./view-controls.js";
import { makersView } from "./view-makers.js";
import { membersView } from "./view-members.js";
import { offBookView } from "./view-off-book.js";
import { ordersView } from "./view-orders.js";
import { sessionsView } from "./view-sessions.js";
import { tradesView } from "./view-trades.js";

const VIEWS = [
  ["sessions", "Sessions", sessionsView],
  ["orders", "Orders", ordersView],
  ["off-book", "Off-book", offBookView],
  ["trades", "Trades", tradesView],
  ["makers", "Market makers", makersView],
  ["members", "Members", membersView],
  ["alerts", "Alerts", alertsView],
  ["controls", "Controls", controlsView],
];
const CONTRACT_BUTTONS = { halt: "Halt", auction: "Auction", resume: "Resume" };

export function startSupervision() {
  onRole(followRole);
  byId("sign-in").addEventListener("click", () => (currentRole() ? signOut("") : askForToken()));
  byId("advance").addEventListener("click", () => openControl("advance"));
  onSections(["clock"], showAdvance);
  // A token kept over a reload is tried as soon as the venue answers. If it is wrong, the call drops it.
  onSections(["current"], () => takesCalls() && hasToken() && signIn().catch(() => {}));
  shortcut(["t"], "Enter the token", askForToken);
  for (const [name, title] of Object.entries(CONTRACT_BUTTONS)) {
    shortcut([name[0]], `${title} the open contract`, () => useControl(name, openContract()));
  }
  shortcut(["+"], "Advance the clock", () => useControl("advance"));
}

function useControl(name, given) {
  if (mayAct()) openControl(name, given);
  else if (currentRole()) notify("The read-only token changes nothing.", "warn");
  else askForToken();
}

const showAdvance = () => setHidden(byId("advance"), !mayAct() || screen.clock?.real !== false);

function followRole(why) {
  const role = currentRole();
  for (const [name] of VIEWS) removeView(name);
  for (const [name, title, make] of role ? VIEWS : []) addView(name, title, make());
  const buttons = Object.keys(mayAct() ? CONTRACT_BUTTONS : {}).map((name) => controlButton(name, openContract));
  byId("contract-controls").replaceChildren(...buttons);
  setText(byId("sign-in"), role ? "Sign out" : "Enter token");
  setHidden(byId("read-only"), role !== "read_only");
  showAdvance();
  if (why) notify(why, "bad");
}

function askForToken() {
  const input = element("input", { type: "password", required: true, autocomplete: "off" });
  const problem = element("p", { class: "problem", role: "alert", hidden: true });
  const about = "It opens sessions, orders, alerts and the controls. The venue names it when it starts.";
  openDialog({
    title: "Supervision",
    content: [element("p", { class: "note" }, about), element("label", { class: "field" }, "Token", input), problem],
    submit: element("button", { class: "primary" }, "Sign in"),
    onSubmit: (dialog) =>
      signIn(input.value.trim()).then(
        () => dialog.close(),
        (error) => {
          setNotice(problem, error.message);
          input.select();
        },
      ),
  });
}
