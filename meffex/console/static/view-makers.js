// Market makers: today's scores, why measurements earned no credit, Fast Market periods and exclusions.

import { amount, code, number, prose, text, timer, wide } from "./columns.js";
import { NONE, time } from "./format.js";
import { controlButton, rowControl } from "./form.js";
import { ListPanel, gridView } from "./panel.js";

const toneOf = (verdict) => (!verdict ? "dim" : verdict === "Credit" ? "good" : "warn");
const at = (title, name) => text(title, (item) => time(item[name]), { class: "code dim" });

function withoutCredit({ verdicts }) {
  const reasons = Object.entries(verdicts).filter(([verdict, times]) => verdict !== "Credit" && times);
  return reasons
    .sort((one, other) => other[1] - one[1])
    .map(([verdict, times]) => `${verdict} ${times}`)
    .join(" · ");
}

function scoresPanel(choose) {
  return new ListPanel({
    title: "Scores today",
    route: "market-makers",
    slowness: 2,
    empty: "No member is a market maker in a measured contract.",
    key: (score) => `${score.member} ${score.symbol}`,
    choose,
    columns: [
      code("Member", "member"),
      code("Contract", "symbol"),
      number("Credits", "credits"),
      number("Possible", "possible"),
      text("%", (score) => score.percent ?? NONE, { class: "number", price: true }),
      text("Complies", (score) => (score.compliant ? "Yes" : "No"), {
        tone: (score) => (score.compliant ? "good" : "bad"),
      }),
      text("Now", (score) => score.now?.verdict ?? NONE, { tone: (score) => toneOf(score.now?.verdict) }),
      wide("Measurements without a credit", withoutCredit),
    ],
  });
}

function runsPanel(chosen) {
  return new ListPanel({
    title: "Measurements",
    route: () => chosen() && `market-makers/${encodeURIComponent(chosen().member)}`,
    query: () => ({ symbol: chosen().symbol }),
    rows: ({ scores }) => scores.flatMap(({ symbol, runs }) => runs.map((run) => ({ ...run, symbol })).reverse()),
    slowness: 2,
    empty: () =>
      chosen() ? "Nothing has been measured yet." : "Choose a score to see why each measurement counted or not.",
    key: (run) => run.first,
    columns: [
      at("From", "first"),
      at("To", "last"),
      number("Times", "count"),
      text("Verdict", "verdict", { tone: (run) => toneOf(run.verdict) }),
      amount("Own bid", "best_bid"),
      amount("Own offer", "best_offer"),
      amount("Parameter", "parameter"),
      number("Buy vol.", "buy_volume"),
      number("Sell vol.", "sell_volume"),
      wide("Why", "why"),
    ],
  });
}

const benefit = (one) =>
  `${one.member}: ${one.credits} of ${one.possible}, ${one.earned ? `€${one.benefit}` : "no benefit"}`;
const running = (period) => period.running;

function fastMarketsPanel() {
  const given = ({ underlying }) => ({ underlying });
  return new ListPanel({
    title: "Fast Market",
    route: "fast-markets",
    rows: (periods) => periods.toReversed(),
    buttons: [controlButton("fastMarket", undefined, "Start")],
    timed: true,
    slowness: 2,
    empty: "There has been none today.",
    key: (period) => `${period.underlying} ${period.started}`,
    columns: [
      code("On", "underlying"),
      at("From", "started"),
      timer("Left", (period) => period.running && period.ends),
      prose("Benefits", (period) => period.benefits.map(benefit).join("\n")),
    ],
    actions: [rowControl("fastMarket", "Extend", given, running), rowControl("endFastMarket", "End", given, running)],
  });
}

function exclusionsPanel() {
  return new ListPanel({
    title: "Exclusions",
    route: "market-maker-exclusions",
    rows: (found) => [...found.exceptional_circumstances, ...found.technical_problems],
    buttons: [
      controlButton("exceptional", undefined, "Exceptional"),
      controlButton("technical", undefined, "Technical"),
    ],
    slowness: 2,
    empty: "No exceptional circumstances or technical problems.",
    key: (one) => `${one.member} ${one.underlying}`,
    columns: [
      code("For", (one) => one.member ?? one.underlying ?? "Market"),
      at("Since", "since"),
      wide("Cause", (one) => (one.member ? "Technical problems" : "Exceptional circumstances")),
    ],
    actions: [
      rowControl(
        "endTechnical",
        "End",
        (one) => one,
        (one) => one.member,
      ),
      rowControl(
        "endExceptional",
        "End",
        (one) => one,
        (one) => !one.member,
      ),
    ],
  });
}

export function makersView() {
  let chosen = null;
  const runs = runsPanel(() => chosen);
  const scores = scoresPanel((score) => {
    chosen = score;
    runs.setSubject(`${score.member} in ${score.symbol}`);
    runs.restart();
  });
  return gridView("makers", [scores, runs, fastMarketsPanel(), exclusionsPanel()]);
}
