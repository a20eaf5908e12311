// Open orders, wherever they wait.

import { amount, code, number, side, term, text, wide } from "./columns.js";
import { words } from "./format.js";
import { controlButton } from "./form.js";
import { ListPanel, gridView } from "./panel.js";

const PLACES = { book: "Resting", stop: "Stop", held: "Held", auction: "At auction price" };

export function ordersView() {
  const filtered = () => Object.fromEntries(orders.inputs.map((input) => [input.name, input.value]));
  const orders = new ListPanel({
    title: "Open orders",
    route: "orders",
    filters: [
      { name: "place", label: "Where they wait", choices: [["", "Resting, stop and held"], ...Object.entries(PLACES)] },
      { name: "bots", label: "Whose they are", choices: [["false", "Without the bots'"], ["", "With the bots'"]] },
      { name: "member", label: "Member" },
      { name: "symbol", label: "Contract" },
    ],
    buttons: [controlButton("cancelOrders", filtered)],
    empty: "No order is open.",
    key: (order) => order.id,
    columns: [
      text("Order", "id", { class: "number dim" }),
      text("Where", (order) => PLACES[order.place], { tone: (order) => (order.place === "book" ? "" : "warn") }),
      code("Session", "session"),
      code("Contract", "symbol"),
      side("Side", "side"),
      text("Type", (order) => (order.quote ? "Quote" : words(order.type))),
      term("Validity", "validity"),
      amount("Price", "price"),
      amount("Trigger", "trigger"),
      number("Quantity", "quantity"),
      number("Filled", "filled"),
      number("Leaves", "leaves"),
      term("Capacity", "capacity"),
      code("Account", "account"),
      wide("ClOrdID", "client_id", { class: "wide code" }),
    ],
  });
  return gridView("orders", [orders]);
}
