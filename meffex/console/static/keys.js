// Shortcuts, and the help that lists them.

import { openDialog } from "./dialog.js";
import { element } from "./dom.js";

const actions = new Map();
const listed = [];

export function shortcut(keys, meaning, action) {
  for (const key of keys) actions.set(key, () => action(key));
  listed.push([keys.length > 2 ? [`${keys[0]}–${keys.at(-1)}`] : keys, meaning]);
}

const EVERYWHERE = [
  [["↑", "↓"], "Move through contracts or rows; also PgUp, PgDn, Home and End"],
  [["←", "→"], "Move through the tabs, or along the chart"],
  [["Tab"], "Go to the next panel, or to the row's buttons"],
  [["Esc"], "Close a dialog, or clear the search and then leave it"],
];

export function showHelp() {
  const lines = [...listed, ...EVERYWHERE].flatMap(([keys, meaning]) => [
    element("dt", {}, ...keys.map((key) => element("kbd", {}, key))),
    element("dd", {}, meaning),
  ]);
  openDialog({ title: "Keyboard shortcuts", content: [element("dl", { class: "pairs" }, ...lines)], dismiss: "Close" });
}

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input:not([type=checkbox]), select, textarea");
  const modified = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  if (modified || document.querySelector("dialog[open]")) return;
  if (typing) {
    if (event.key === "Escape" && !event.target.value) event.target.blur();
  } else if (actions.has(event.key)) {
    event.preventDefault();
    actions.get(event.key)();
  }
});
