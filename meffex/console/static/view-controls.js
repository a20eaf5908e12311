// Every control in one place, by subject.

import { mayAct } from "./api.js";
import { GROUPS } from "./controls.js";
import { element } from "./dom.js";
import { controlButton } from "./form.js";
import { Panel, gridView } from "./panel.js";

function groupPanel([title, controls]) {
  const panel = new Panel(title);
  if (!mayAct()) panel.note.append("the read-only token changes nothing");
  const lines = Object.entries(controls).map(([name, { about }]) =>
    element("li", {}, controlButton(name), element("span", { class: "note" }, about)),
  );
  panel.section.append(element("ul", {}, ...lines));
  return panel;
}

export function controlsView() {
  const columns = element(
    "div",
    { class: "columns" },
    ...Object.entries(GROUPS).map((group) => groupPanel(group).section),
  );
  return gridView("controls", [{ section: columns }]);
}
