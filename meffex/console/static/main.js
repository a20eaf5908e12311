// Puts the console together.

import { startClock } from "./clock.js";
import { byId } from "./dom.js";
import { shortcut, showHelp } from "./keys.js";
import { openContract, startMarket } from "./market.js";
import { startStatus } from "./status.js";
import { startSupervision } from "./supervision.js";
import { addView, openView, openViewNumber } from "./tabs.js";
import { showTerms } from "./terms.js";
import { focusSearch } from "./watchlist.js";

function search() {
  openView("market");
  focusSearch();
}

const showOpenTerms = () => showTerms(openContract().symbol);

startStatus();
startClock();
addView("market", "Market", startMarket());
openView("market");

shortcut(["/"], "Search contracts", search);
shortcut(["i"], "Show the open contract's terms", showOpenTerms);
shortcut([..."123456789"], "Go to a view", openViewNumber);
startSupervision();
shortcut(["?"], "Show this help", showHelp);
byId("terms").addEventListener("click", showOpenTerms);
byId("help").addEventListener("click", showHelp);
