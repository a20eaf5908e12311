// A control's form. It stays open on a refusal, with the venue's own words and all that was typed.

import { call, mayAct } from "./api.js";
import { CONTROLS } from "./controls.js";
import { confirmed, notify, openDialog } from "./dialog.js";
import { button, element, setHidden, setNotice } from "./dom.js";
import { refreshAll } from "./poller.js";

const PLACEHOLDER = /\{(\w+)\}/g;

/** `given()` supplies what the form starts with. */
export function controlButton(name, given = () => ({}), label = CONTROLS[name].title) {
  const { danger } = CONTROLS[name];
  return button(label, () => openControl(name, given()), { class: danger && "danger", disabled: !mayAct() });
}

/** A button in each row of a table. `given(item)` supplies what the form starts with. */
export const rowControl = (name, label, given, when) => ({
  label,
  when,
  danger: CONTROLS[name].danger,
  run: (item) => openControl(name, given(item)),
});

/** `given.subject` says in words which row it is about: in a live table, rows move under the pointer. */
export function openControl(name, given = {}) {
  if (!mayAct()) return;
  const control = CONTROLS[name];
  const entries = control.fields.map((field) => entryFor(field, given[field.name] ?? field.initial));
  const problem = element("p", { class: "problem", role: "alert", hidden: true });
  const submit = element("button", { class: control.danger ? "primary danger" : "primary" }, control.title);
  const about = element("p", { class: "note" }, control.about);
  const subject = given.subject && element("p", { class: "code" }, given.subject);
  let sending = false;
  const dialog = openDialog({
    title: control.title,
    content: [about, subject, ...entries.map((entry) => entry.row), problem],
    submit,
    async onSubmit() {
      if (sending) return;
      sending = true;
      setNotice(problem, "");
      try {
        await send(control, await valuesOf(entries), dialog);
      } catch (error) {
        if (!dialog.open) notify(`${control.title}: ${error.message}`, "bad");
        setNotice(problem, error.message);
        problem.scrollIntoView({ block: "nearest" });
      }
      sending = false;
      refreshAll();
    },
  });
  dialog.addEventListener("change", () => showRelevant(entries));
  showRelevant(entries);
  const inputs = entries.filter((entry) => !entry.row.hidden).map((entry) => entry.input);
  (inputs.find((input) => !input.value) ?? inputs.at(-1) ?? submit).focus();
}

async function send(control, values, dialog) {
  const question = control.confirm?.(values);
  if (question && !(await confirmed(question, control.about))) return;
  const { method = "POST", path } = control;
  const template = typeof path === "function" ? path(values) : path;
  const named = [...template.matchAll(PLACEHOLDER)].map((found) => found[1]);
  const rest = Object.fromEntries(Object.entries(values).filter(([name]) => !named.includes(name)));
  const address = template.replace(PLACEHOLDER, (_, name) => encodeURIComponent(values[name]));
  const answer = await call(method, address, method === "DELETE" ? undefined : (control.body?.(rest) ?? rest));
  dialog.close();
  if (control.report) openDialog({ title: control.title, content: control.report(answer), dismiss: "Close" });
  else notify(`${control.title}: done${named.length ? ` for ${named.map((name) => values[name]).join(", ")}` : ""}`);
}

function entryFor(field, initial) {
  const { name, label, tag = "input", type, required, hint, choices = [] } = field;
  const options = choices.map(([value, text]) => element("option", { value }, text));
  const autocomplete = type === "password" && "new-password";
  const input = element(tag, { name, type, required, autocomplete, spellcheck: "false" }, ...options);
  if (initial != null) input.value = initial;
  const row = element("label", { class: "field" }, element("span", {}, label), input);
  if (hint) row.append(element("span", { class: "note" }, hint));
  if (field.suggest || field.suggestAsTyped) row.append(suggestions(field, input));
  return { field, input, row };
}

function suggestions(field, input) {
  const list = element("datalist", { id: `suggested-${field.name}` });
  const offer = (values) => list.replaceChildren(...values.map((value) => element("option", { value })));
  input.setAttribute("list", list.id);
  field.suggest?.().then(offer, () => offer([]));
  if (field.suggestAsTyped) input.addEventListener("input", () => offer(field.suggestAsTyped(input.value)));
  return list;
}

function showRelevant(entries) {
  const typed = Object.fromEntries(entries.map(({ field, input }) => [field.name, input.value]));
  for (const { field, input, row } of entries) {
    input.disabled = Boolean(field.when && !field.when(typed));
    setHidden(row, input.disabled);
  }
}

/** What is hidden, empty or unticked is left out. */
async function valuesOf(entries) {
  const values = {};
  for (const { field, input } of entries.filter((entry) => !entry.input.disabled)) {
    const given = field.type === "password" ? input.value : input.value.trim();
    if (field.type === "file") values[field.name] = await textOf(input.files[0]);
    else if (field.type === "checkbox") Object.assign(values, input.checked && { [field.name]: true });
    else if (given) values[field.name] = field.parse ? field.parse(given) : given;
    else if (field.required) throw new Error(`${field.label} is empty.`);
  }
  return values;
}

/** As spreadsheets save it: UTF-16 with its mark, UTF-8, or else the Windows code page. */
async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
