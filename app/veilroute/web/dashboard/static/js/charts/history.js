// The share of a budget that was used, charge by charge.

import { cost, count, instant, percent } from "../format.js";
import { h, svg } from "../ui/dom.js";
import { sharePlot } from "./plot.js";

const MOST_DOTS = 60;
const MARGIN = 0.03;

/** Mirrors the service's `used`, which the ledger does not record for each entry. */
function shareUsed(terms, sums) {
  const plain = sums.epsilon / terms.epsilon;
  if (terms.composition === "basic")
    return Math.max(plain, terms.delta && sums.delta / terms.delta);
  const filtered = sums.cost / terms.room;
  // Subtraction leaves crumbs where the sum of δ was really 0.
  return sums.delta > terms.delta * 1e-12 ? filtered : Math.min(plain, filtered);
}

/** Works back from the totals, so that the newest entries are enough however long the ledger is. */
function steps(terms, totals, newestFirst) {
  const sums = { ...totals };
  const shareNow = () => Math.max(0, Math.min(shareUsed(terms, sums), 1));
  const charges = newestFirst.map((entry) => {
    const share = shareNow();
    for (const name of ["epsilon", "delta", "cost"]) sums[name] -= entry[name];
    return { entry, share, time: Date.parse(entry.created_at) };
  });
  return { charges: charges.reverse(), before: shareNow() };
}

export function historyChart(terms, totals, newestFirst) {
  const { charges, before } = steps(terms, totals, newestFirst);
  const [first, last] = [charges[0], charges.at(-1)];
  const span = last.time - first.time;
  const x = ({ time }) =>
    100 * (MARGIN + (span && ((time - first.time) / span) * (1 - 2 * MARGIN)));
  const y = (share) => 100 * (1 - share);
  const line = `M0 ${y(before)}${charges.map((each) => `H${x(each)}V${y(each.share)}`).join("")}H100`;
  const dot = (each) =>
    h("span.plot-dot", {
      title: `${instant(each.time)}: ${cost(each.entry)}, making ${percent(each.share)}`,
      style: { left: `${x(each)}%`, top: `${y(each.share)}%` },
    });
  return sharePlot(
    {
      summary: `${count(charges.length, "release")} took the budget to ${percent(last.share)} used`,
      from: instant(first.time),
      to: instant(last.time),
    },
    svg(
      "svg",
      { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" },
      svg("path.plot-fill", { d: `${line}V100H0z` }),
      svg("path.plot-line", { d: line }),
    ),
    charges.length <= MOST_DOTS && charges.map(dot),
  );
}
