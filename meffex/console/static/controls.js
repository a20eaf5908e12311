// Every control and drill, as data: its words, its route and its fields.
//
// A field named in the `path` goes there, and the others make the body. `confirm(values)` gives a question to ask
// first, and `report(answer)` what to show afterwards.

import { MARKET_MAKING, PHASES, PRICES } from "./controls-market.js";
import { DRILLS, SESSIONS } from "./controls-sessions.js";
import { MEMBERS, TRADES, VENUE } from "./controls-venue.js";

export const GROUPS = {
  Phases: PHASES,
  "Prices and filters": PRICES,
  "Market making": MARKET_MAKING,
  Trades: TRADES,
  Members: MEMBERS,
  Venue: VENUE,
  Sessions: SESSIONS,
  "Fault drills": DRILLS,
};

export const CONTROLS = Object.assign({}, ...Object.values(GROUPS));
