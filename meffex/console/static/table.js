// A live table. Rows keep their elements from one update to the next, so focus, selected text and scroll stay put.
//
// A column is {title, text(item), class?, tone?(item), price?, clipped?}. Prices in one column line up on the
// point, and a text that may be cut short is also its cell's tooltip.
// One row is in the tab order: the arrows move between rows, and Tab goes on to that row's buttons.

import { button, element, rowAfterKey, setAttribute, setNotice, setText } from "./dom.js";
import { aligned, decimalsOf } from "./format.js";

const PAGE = 10;
const LONG_TEXT = 24;

export class Table {
  #rows = new Map();
  #items = new WeakMap();
  #current = null;

  /** `actions` are {label, when?(item), run(item), danger?}. With `choose`, the current row stays marked. */
  constructor(panel, { label, columns, key, actions = [], rowClass = () => "", choose }) {
    Object.assign(this, { columns, key, actions, rowClass, choose });
    const headings = columns.map((column) => element("th", { scope: "col", class: column.class }, column.title));
    if (actions.length) headings.push(element("th", { scope: "col", "aria-label": "Actions" }));
    this.body = element("tbody", { onfocusin: (event) => this.#makeCurrent(event.target.closest("tr"), true) });
    const head = element("thead", {}, element("tr", {}, ...headings));
    const table = element("table", { class: "rows", "aria-label": label }, head, this.body);
    this.scroller = element("div", { class: "scroll", tabindex: -1, onkeydown: (event) => this.#onKey(event) }, table);
    this.notice = element("p", { class: "empty", hidden: true });
    panel.append(this.scroller, this.notice);
  }

  /** `whenEmpty` is said if there are no items. */
  update(items, whenEmpty = "") {
    const focused = this.body.contains(document.activeElement) ? document.activeElement : null;
    const focusedAt = focused?.closest("tr").sectionRowIndex;
    const rows = this.#arrange(items);
    this.columns.forEach((column, at) => this.#fillColumn(column, at, items, rows));
    rows.forEach((row, at) => {
      this.#items.set(row, items[at]);
      setAttribute(row, "class", this.rowClass(items[at]));
      if (this.actions.length) this.#showActions(row, items[at]);
    });
    if (!this.#current?.parentNode && rows.length) this.#makeCurrent(rows[0], false);
    if (focused && (document.activeElement !== focused || focused.hidden)) {
      const heir = rows[Math.min(focusedAt, rows.length - 1)] ?? this.scroller;
      (focused.isConnected && !focused.hidden ? focused : heir).focus({ preventScroll: true });
    }
    setNotice(this.notice, items.length ? "" : whenEmpty);
  }

  /** Choose a row as the user would, but leave the focus where it is. */
  select(key) {
    if (this.#rows.has(key)) this.#makeCurrent(this.#rows.get(key), true);
  }

  #arrange(items) {
    const wanted = new Map();
    const rows = items.map((item) => {
      let key = this.key(item);
      while (wanted.has(key)) key += "'";
      wanted.set(key, this.#rows.get(key) ?? this.#newRow());
      return wanted.get(key);
    });
    for (const [key, row] of this.#rows) if (!wanted.has(key)) row.remove();
    this.#rows = wanted;
    let next = this.body.firstChild;
    for (const row of rows) {
      if (row === next) next = row.nextSibling;
      else this.body.insertBefore(row, next);
    }
    return rows;
  }

  #newRow() {
    const row = element("tr", { tabindex: -1 }, ...this.columns.map(() => element("td")));
    const buttons = this.actions.map(({ label, run, danger }) =>
      button(label, () => run(this.#items.get(row)), { tabindex: -1, class: danger && "danger" }),
    );
    if (buttons.length) row.append(element("td", { class: "actions" }, ...buttons));
    return row;
  }

  #fillColumn(column, at, items, rows) {
    const texts = items.map((item) => String(column.text(item) ?? ""));
    const decimals = column.price ? Math.max(0, ...texts.map(decimalsOf)) : 0;
    rows.forEach((row, index) => {
      const cell = row.cells[at];
      const text = decimals ? aligned(texts[index], decimals) : texts[index];
      setText(cell, text, `${column.class ?? ""} ${column.tone?.(items[index]) ?? ""}`);
      if (text.length > LONG_TEXT || column.clipped || cell.title) setAttribute(cell, "title", text);
    });
  }

  #showActions(row, item) {
    this.actions.forEach((action, at) => {
      const control = row.lastChild.children[at];
      const hidden = action.when ? !action.when(item) : false;
      if (control.hidden !== hidden) control.hidden = hidden;
    });
  }

  #makeCurrent(row, chosen) {
    if (row !== this.#current) {
      this.#current?.removeAttribute("aria-current");
      setTabOrder(this.#current, -1);
      setTabOrder(row, 0);
      this.#current = row;
    }
    if (chosen && this.choose && !row.hasAttribute("aria-current")) {
      row.setAttribute("aria-current", "true");
      this.choose(this.#items.get(row));
    }
  }

  #onKey(event) {
    const rows = this.body.rows;
    const to = rowAfterKey(event.key, event.target.closest("tr")?.sectionRowIndex ?? -1, rows.length, PAGE);
    if (to === undefined) return;
    event.preventDefault();
    rows[to].focus({ preventScroll: true });
    rows[to].scrollIntoView({ block: "nearest" });
  }
}

function setTabOrder(row, index) {
  for (const stop of row ? [row, ...row.querySelectorAll("button")] : []) stop.tabIndex = index;
}
