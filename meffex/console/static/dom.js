// Making and changing elements. Text only ever goes in as text, and what has not changed is not touched.

export const byId = (id) => document.getElementById(id);

/** Attributes named `on...` are listeners, and those that are false or undefined are left out. */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else if (value !== false && value !== undefined) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...children.filter(Boolean));
  return made;
}

export const button = (label, onclick, attributes = {}) =>
  element("button", { type: "button", onclick, ...attributes }, label);

export function setText(node, text, className) {
  if (node.textContent !== text) node.textContent = text;
  if (className !== undefined) setAttribute(node, "class", className);
}

export function setAttribute(node, name, value) {
  if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
}

export function setHidden(node, hidden) {
  if (node.hidden !== hidden) node.hidden = hidden;
}

/** Show a notice, or hide it if there is nothing to say. */
export function setNotice(node, text) {
  setText(node, text);
  setHidden(node, !text);
}

/** Where a key moves to in a list of `count` rows; undefined for any other key. */
export function rowAfterKey(key, at, count, page) {
  const wanted = { ArrowDown: at + 1, ArrowUp: at - 1, PageDown: at + page, PageUp: at - page, Home: 0, End: count }[
    key
  ];
  return wanted === undefined || !count ? undefined : Math.max(0, Math.min(count - 1, wanted));
}
