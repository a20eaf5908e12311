// A private view is a grid of panels, and most panels are one of the API's lists with filters and pages.

import { mayAct, read } from "./api.js";
import { onTick } from "./clock.js";
import { button, element, setHidden, setNotice, setText } from "./dom.js";
import { screen } from "./feed.js";
import { count } from "./format.js";
import { Poller } from "./poller.js";
import { Table } from "./table.js";

const TYPING_MS = 250;
const valueOf = (given) => (typeof given === "function" ? given() : given);
const counting = new Set();
onTick(() => counting.forEach((panel) => panel.draw()));

/** Each of `panels` has a `section`, and `setActive` if it fetches anything. */
export function gridView(name, panels) {
  const attributes = { id: `view-${name}`, class: `view ${name}`, role: "tabpanel", "aria-labelledby": `tab-${name}` };
  return {
    panel: element("div", attributes, ...panels.map((panel) => panel.section)),
    setActive: (active) => panels.forEach((panel) => panel.setActive?.(active)),
  };
}

export class Panel {
  constructor(title, ...tools) {
    this.note = element("span", { class: "note" });
    this.problem = element("p", { class: "problem", role: "alert", hidden: true });
    this.subject = element("span", { class: "code", hidden: true });
    this.header = element("header", {}, element("h2", {}, title), this.subject, ...tools, this.note);
    this.section = element("section", { class: "panel", "aria-label": title }, this.header, this.problem);
  }

  /** For a panel that shows what was chosen in another. */
  setSubject(text) {
    setNotice(this.subject, text);
  }
}

/** A filter is {name, label}, and with `choices` a list of [value, text]. */
export function filterInput({ name, label, choices }) {
  const options = choices?.map(([value, text]) => element("option", { value }, text));
  return options
    ? element("select", { name, "aria-label": label }, ...options)
    : element("input", {
        name,
        type: "search",
        size: 12,
        placeholder: label,
        "aria-label": label,
        spellcheck: "false",
      });
}

export class ListPanel extends Panel {
  items = [];
  #cursors = []; // of the pages after the first, up to the one shown
  #next = null;
  #answer = null;
  #outages = 0;
  #typing = 0;
  #said = "Loading…";

  /**
   * `route`, `query` and `empty` may be functions; while there is no route nothing is asked. `rows` turns the answer
   * into items, `timed` redraws them as the clock runs, and `onItems` hears of them. A list that `onlyGrows` is fetched
   * again only when it has. The rest describes the `Table`.
   */
  constructor({ title, filters = [], buttons = [], slowness, actions, ...rest }) {
    const { route, query, rows, empty, timed, onlyGrows, onItems, ...table } = rest;
    const inputs = filters.map(filterInput);
    super(title, ...inputs);
    Object.assign(this, { route, query, inputs, rows, empty, timed, onlyGrows, onItems });
    this.back = button("Previous", () => this.#turn(this.#cursors.slice(0, -1)), { hidden: true });
    this.forward = button("Next", () => this.#turn([...this.#cursors, this.#next]), { hidden: true });
    this.header.append(element("div", { class: "buttons" }, this.back, this.forward, ...buttons));
    this.table = new Table(this.section, { label: title, actions: mayAct() ? actions : [], ...table });
    this.poller = new Poller(
      () => this.#ask(),
      (answer, problem) => this.#take(answer, problem),
      slowness,
    );
    this.header.addEventListener("input", () => {
      clearTimeout(this.#typing);
      this.#typing = setTimeout(() => this.restart(), TYPING_MS);
    });
  }

  setActive(active) {
    if (active && this.timed) counting.add(this);
    else counting.delete(this);
    this.draw();
    this.poller.setActive(active);
  }

  get onFirstPage() {
    return !this.#cursors.length;
  }

  restart() {
    this.#turn([]);
  }

  draw() {
    this.table.update(this.items, this.#said);
  }

  #turn(cursors) {
    this.#cursors = cursors;
    this.#next = this.#answer = null;
    this.table.scroller.scrollTop = 0;
    this.poller.refresh();
  }

  async #ask() {
    const route = valueOf(this.route);
    const known = this.onlyGrows && this.#outages === screen.outages && this.#answer;
    if (known?.items?.length) {
      if (!this.onFirstPage || !(await read(route, { after: known.items[0].id, limit: 1 })).items.length) return known;
    }
    const filters = Object.fromEntries(this.inputs.map((input) => [input.name, input.value.trim()]));
    return route ? read(route, { ...valueOf(this.query), ...filters, cursor: this.#cursors.at(-1) }) : null;
  }

  #whyEmpty() {
    if (this.#next) return "Nothing on this page. Next searches further.";
    return this.inputs.some((input) => input.selectedIndex ?? input.value) ? "Nothing matches." : valueOf(this.empty);
  }

  #take(answer, problem) {
    this.items = !answer ? [] : this.rows ? this.rows(answer) : (answer.items ?? answer);
    this.#answer = answer;
    this.#outages = screen.outages;
    this.#next = answer?.next;
    this.#said = problem ? "" : this.#whyEmpty();
    const paged = Boolean(this.#next || this.#cursors.length);
    setText(this.note, paged ? `page ${this.#cursors.length + 1}` : this.items.length ? count(this.items.length) : "");
    for (const [control, usable] of [
      [this.back, this.#cursors.length],
      [this.forward, this.#next],
    ]) {
      if (!usable && document.activeElement === control) this.table.scroller.focus();
      setHidden(control, !paged);
      control.disabled = !usable;
    }
    setNotice(this.problem, problem);
    this.draw();
    this.onItems?.(this.items);
  }
}
