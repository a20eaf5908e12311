// The public screen: which contract is open, and which part each section of the feed redraws.

import { drawChart } from "./chart.js";
import { byId } from "./dom.js";
import { onSections, screen, show } from "./feed.js";
import { drawFigures } from "./figures.js";
import { drawLadder } from "./ladder.js";
import { onListing } from "./listing.js";
import { drawRfqs, drawTape } from "./public-tables.js";
import { choose, setWatchlistActive, startWatchlist } from "./watchlist.js";

const allTrades = byId("all-trades");
let symbol = "";
let active = false;

/** The contract whose figures are on screen, which is the one that its buttons act on. */
export const openContract = () => ({ symbol: screen.figures?.symbol, underlying: screen.figures?.underlying });

function ask() {
  show({ symbol: active ? symbol : "", trades: allTrades.checked ? "all" : "" });
}

function drawLists() {
  drawTape(screen.trades ?? [], allTrades.checked, screen.reading_history);
  drawRfqs(screen.rfqs ?? []);
}

function followAddress() {
  const named = new URLSearchParams(location.hash.slice(1)).get("contract");
  if (named && named !== symbol) choose(named);
}

function remember() {
  const address = `#${new URLSearchParams({ contract: symbol })}`;
  if (location.hash !== address) history.replaceState(null, "", address);
}

export function startMarket() {
  startWatchlist((chosen) => {
    symbol = chosen;
    ask();
  });
  onSections(["figures"], ({ figures }) => {
    drawFigures(figures?.symbol ?? symbol, figures);
    remember();
  });
  onSections(["figures", "book"], ({ figures, book }) => drawLadder(figures, book));
  onSections(["figures", "chart", "reading_history"], () =>
    drawChart(screen.figures, screen.chart, screen.reading_history),
  );
  onSections(["trades", "rfqs", "reading_history"], drawLists);
  onListing(drawLists);
  allTrades.addEventListener("change", () => {
    ask();
    drawLists();
  });
  addEventListener("hashchange", followAddress);
  followAddress();
  return {
    panel: byId("view-market"),
    setActive(isActive) {
      active = isActive;
      setWatchlistActive(active);
      ask();
    },
  };
}
