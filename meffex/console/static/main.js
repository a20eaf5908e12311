// Puts the console together.

import { startClock } from "./clock.js";
import { byId } from "./dom.js";
import { shortcut, showHelp } from "./keys.js";
import { startMarket } from "./market.js";
import { startStatus } from "./status.js";
import { addView, openView } from "./tabs.js";
import { focusSearch } from "./watchlist.js";

startStatus();
startClock();
addView("market", "Market", startMarket());
openView("market");

shortcut(["/"], "Search contracts", () => {
  openView("market");
  focusSearch();
});
shortcut(["?"], "Show this help", showHelp);
byId("help").addEventListener("click", showHelp);
