// One session's FIX messages in both directions, newest first, and the chosen one field by field.

import { read } from "./api.js";
import { code, moment, text, wide } from "./columns.js";
import { button, element, setNotice, setText } from "./dom.js";
import { count } from "./format.js";
import { Panel, filterInput } from "./panel.js";
import { Poller } from "./poller.js";
import { Table } from "./table.js";

const ENOUGH = 50;
const MOST_CALLS = 10; // in one search; each call reads only so much of the journal
const MOST_KEPT = 300;
const SELECTIONS = [
  ["all", "Every message"],
  ["quiet", "No heartbeats or market data"],
  ["refusals", "Refusals only"],
];
const SUMMARY_TAGS = [11, 131, 117, 571, 262, 112, 150, 297, 55, 54, 38, 44, 132, 133, 32, 31, 7, 16, 36, 45, 148, 58];
const SAID_BARE = [55, 58, 148];

const fieldOf = (message, wanted) => message.fields.find(([tag]) => tag === wanted);

function summary(message) {
  const refusal = message.refusal && fieldOf(message, 58);
  const fields = SUMMARY_TAGS.map((tag) => fieldOf(message, tag)).filter((field) => field && field !== refusal);
  const parts = fields.map(
    ([tag, name, value, meaning]) => meaning || (SAID_BARE.includes(tag) ? value : `${name}=${value}`),
  );
  return (refusal ? [refusal[2], ...parts] : parts).join(" · ");
}

export class FieldsPanel extends Panel {
  constructor() {
    super("Fields");
    this.raw = element("p", { class: "raw code", hidden: true });
    this.table = new Table(this.section, {
      label: "Fields of the chosen message",
      key: (field) => field.at,
      rowClass: (field) => (field.why ? "refusal" : ""),
      columns: [
        text("Tag", "tag", { class: "number dim" }),
        text("Name", "name"),
        text("Value", ({ value, meaning }) => (meaning ? `${value}  ${meaning}` : value), { class: "wide prose code" }),
      ],
    });
    this.table.scroller.append(this.raw);
    this.show(null);
  }

  show(message) {
    const fields = (message?.fields ?? []).map(([tag, name, value, meaning], at) => {
      return { at, tag, name, value, meaning, why: message.refusal && tag === 58 };
    });
    const cut = message?.fields_left_out ? `; ${count(message.fields_left_out)} more fields are not shown` : "";
    setText(this.note, message ? message.name + cut : "");
    setNotice(this.raw, fields.map(({ tag, value }) => `${tag}=${value}|`).join(""));
    this.table.update(fields, "Choose a message to see its fields.");
  }
}

export class MessagesPanel extends Panel {
  #session = "";
  #messages = [];
  #reached = null; // the journal's position and the session's numbers at the last search
  #older = null;
  #wantsOlder = false;
  #chosen = "";

  constructor(fields) {
    const selection = filterInput({ name: "show", label: "Which messages", choices: SELECTIONS });
    super("Messages", selection);
    this.fields = fields;
    this.selection = selection;
    this.follow = element("input", { type: "checkbox", checked: true });
    this.more = button("Older", () => this.#askOlder(), { disabled: true });
    this.header.append(
      element("div", { class: "buttons" }, element("label", { class: "check" }, this.follow, "Follow"), this.more),
    );
    this.table = new Table(this.section, {
      label: "Messages",
      key: (message) => message.id,
      rowClass: (message) => (message.refusal ? "refusal" : ""),
      choose: (message) => {
        this.#chosen = message.id;
        fields.show(message);
      },
      columns: [
        moment("Time", "wall_us"),
        text("Way", (message) => (message.sent ? "← out" : "→ in"), {
          tone: (message) => (message.sent ? "out" : "in"),
        }),
        text("Seq", (message) => fieldOf(message, 34)?.[2], { class: "number" }),
        code("35", (message) => fieldOf(message, 35)?.[2]),
        text("Message", "name"),
        wide("Summary", (message) => (message.summary ??= summary(message))),
      ],
    });
    this.poller = new Poller(
      () => this.#ask(),
      (found, problem) => this.#take(found, problem),
    );
    selection.addEventListener("change", () => this.open(this.#session));
    this.follow.addEventListener("change", () => this.follow.checked && this.open(this.#session));
    this.open("");
  }

  setActive(active) {
    this.poller.setActive(active);
  }

  open(session) {
    this.#session = session;
    this.#messages = [];
    this.#reached = this.#older = null;
    this.#wantsOlder = false;
    this.#chosen = "";
    this.follow.checked = true;
    this.fields.show(null);
    this.setSubject(session);
    this.table.update([], session ? "Searching the journal…" : "Choose a session to see its messages.");
    this.poller.refresh();
  }

  #askOlder() {
    this.follow.checked = false;
    this.#wantsOlder = true;
    this.poller.refresh();
  }

  async #ask() {
    if (!this.#session || !(this.follow.checked || this.#wantsOlder)) return null;
    const from = this.#wantsOlder ? { before: this.#older } : this.#reached;
    const query = { session: this.#session, show: this.selection.value, ...from };
    const found = await read("console/messages", query);
    for (let calls = 1; found.older && found.messages.length < ENOUGH && calls < MOST_CALLS; calls++) {
      const earlier = await read("console/messages", { ...query, numbers: "", before: found.older });
      found.messages.push(...earlier.messages);
      found.older = earlier.older;
    }
    return found;
  }

  #take(found, problem) {
    setNotice(this.problem, problem);
    if (!found) return;
    if (found.position < this.#reached?.after) return this.open(this.#session); // the venue has another journal
    if (this.#wantsOlder) {
      this.#messages = [...this.#messages, ...found.messages].slice(-MOST_KEPT);
      this.#older = found.older;
      this.#wantsOlder = false;
    } else if (this.follow.checked) {
      this.#takeNewer(found);
    }
    if (!this.#older && document.activeElement === this.more) this.table.scroller.focus();
    this.more.disabled = !this.#older;
    this.table.update(
      this.#messages,
      this.#older ? "None lately. Older searches further back." : "The journal has no such message.",
    );
  }

  /** The list never has a hole, and following stops rather than push out the message that is being read. */
  #takeNewer(found) {
    const joined = found.older ? found.messages : [...found.messages, ...this.#messages];
    const kept = joined.slice(0, MOST_KEPT);
    if (this.#chosen && !kept.some((message) => message.id === this.#chosen)) {
      this.follow.checked = false;
      return;
    }
    this.#messages = kept;
    this.#older = kept.length < joined.length ? kept.at(-1).id : (found.older ?? this.#older);
    this.#reached = { after: found.position, numbers: found.numbers };
  }
}
