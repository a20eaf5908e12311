// The views and their tabs. Only the view in front is kept up to date.

import { button, byId, setHidden } from "./dom.js";

const views = new Map();
let front = "";

/** `view` has a `panel` and `setActive(boolean)`, and perhaps a `badge` for its tab and a `close()`. */
export function addView(name, title, view) {
  const tab = button(title, () => openView(name), {
    id: `tab-${name}`,
    role: "tab",
    "aria-controls": view.panel.id,
    "aria-keyshortcuts": views.size + 1,
    "aria-selected": "false",
    tabindex: -1,
    onkeydown: (event) => step(event, name),
  });
  if (view.badge) tab.append(view.badge);
  view.panel.hidden = true;
  byId("tabs").append(tab);
  byId("views").append(view.panel);
  views.set(name, { tab, ...view });
}

export function removeView(name) {
  const view = views.get(name);
  if (name === front) openView([...views.keys()][0]);
  view?.close?.();
  view?.tab.remove();
  view?.panel.remove();
  views.delete(name);
}

export function openView(name) {
  if (name === front) return;
  const previous = views.get(front);
  const hadFocus = previous?.panel.contains(document.activeElement) || previous?.tab === document.activeElement;
  if (previous) setFront(previous, false);
  front = name;
  setFront(views.get(name), true);
  if (hadFocus) views.get(name).tab.focus();
}

/** The focus goes to the view's first list, so that the arrows work at once. */
export function openViewNumber(number) {
  const name = [...views.keys()][number - 1];
  if (!name) return;
  openView(name);
  const { panel, tab } = views.get(name);
  (panel.querySelector(".scroll") ?? panel.querySelector("button:enabled") ?? tab).focus();
}

function setFront({ tab, panel, setActive }, inFront) {
  tab.setAttribute("aria-selected", inFront);
  tab.tabIndex = inFront ? 0 : -1;
  setHidden(panel, !inFront);
  setActive(inFront);
}

function step(event, name) {
  const names = [...views.keys()];
  const at = names.indexOf(name);
  const to = { ArrowRight: at + 1, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  openView(names.at(to % names.length));
}
