// How much of a budget is used, as a dial or a bar.

import { number, percent } from "../format.js";
import { levelOf } from "../standing.js";
import { h, svg } from "../ui/dom.js";

const HALF_CIRCLE = "M10 60a50 50 0 0 1 100 0";

const meter = (used, label) => ({
  role: "meter",
  "aria-label": label,
  "aria-valuemin": 0,
  "aria-valuemax": 100,
  "aria-valuenow": Math.round(used * 100),
  "aria-valuetext": `${percent(used)} used`,
});

export function dial(standing) {
  const { used } = standing;
  const arc = { d: HALF_CIRCLE, pathLength: 1, "stroke-dasharray": `${used} 2` };
  return h(
    `div.dial.${levelOf(standing).tone}`,
    meter(used, "Budget"),
    svg(
      "svg",
      { viewBox: "0 0 120 67", "aria-hidden": "true" },
      svg("path.dial-track", { d: HALF_CIRCLE }),
      used > 0 && svg("path.dial-used", arc),
    ),
    h("p", h("strong", percent(used)), "used"),
  );
}

/** `usedAfter` adds the part that a planned release would take. */
export function gaugeBar(standing, { label = "Budget", usedAfter } = {}) {
  const { used } = standing;
  return h(
    `div.bar.${levelOf({ ...standing, used: usedAfter ?? used }).tone}`,
    meter(used, label),
    segment(used),
    usedAfter > used && segment(usedAfter - used, ".planned"),
  );
}

export function allowanceBar(allowance) {
  const label = "Your key’s allowance";
  const text = `ε ${number(allowance.spent.epsilon)} of ${number(allowance.epsilon)}`;
  return h(
    "div.tight",
    h("p.spread", h("span", label), h("strong", text)),
    gaugeBar(allowance, { label }),
  );
}

export const segment = (share, look = "") =>
  share > 0 && h(`span${look}`, { style: { width: `${share * 100}%` } });
