// Modal dialogs, which keep the focus inside them and give it back, and passing notices.

import { button, byId, element } from "./dom.js";

const NOTICE_MS = 5000;
const MOST_NOTICES = 3;
let opened = 0;

/** With `submit`, a button that submits the dialog's form to `onSubmit`. */
export function openDialog({ title, content, submit, onSubmit, dismiss = "Cancel" }) {
  const heading = element("h2", { id: `dialog-${++opened}` }, title);
  const footer = element(
    "footer",
    {},
    button(dismiss, () => dialog.close(), { class: "dismiss" }),
    submit,
  );
  const form = element(
    "form",
    { autocomplete: "off" },
    heading,
    element("div", { class: "content" }, ...content),
    footer,
  );
  const dialog = element("dialog", { "aria-labelledby": heading.id, onkeydown: keepFocus }, form);
  dialog.addEventListener("close", () => dialog.remove());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    onSubmit(dialog);
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** A modal dialog alone would let Tab out into the browser's own controls. */
function keepFocus(event) {
  if (event.key !== "Tab") return;
  const stops = [...event.currentTarget.querySelectorAll("input, select, textarea, button")].filter(
    (stop) => !stop.disabled && stop.offsetParent,
  );
  const [edge, across] = event.shiftKey ? [stops[0], stops.at(-1)] : [stops.at(-1), stops[0]];
  if (event.target === edge) {
    event.preventDefault();
    across.focus();
  }
}

/** Asks before something drastic. The focus starts on the way out, so that a second Enter does no harm. */
export function confirmed(question, consequence) {
  return new Promise((resolve) => {
    const dialog = openDialog({
      title: question,
      content: [element("p", {}, consequence)],
      dismiss: "Back",
      submit: element("button", { class: "primary danger" }, "Confirm"),
      onSubmit: () => dialog.close("confirmed"),
    });
    dialog.setAttribute("role", "alertdialog");
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "confirmed"));
  });
}

export function notify(text, tone = "good") {
  const notices = byId("toasts");
  const notice = notices.appendChild(element("p", { class: tone }, text));
  if (notices.children.length > MOST_NOTICES) notices.firstChild.remove();
  setTimeout(() => notice.remove(), NOTICE_MS);
}
