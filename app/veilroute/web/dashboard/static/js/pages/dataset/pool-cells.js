// Cells of the tables of releases and charges, which say where one is pooled.

import { overallCost, spansPeriods, versionsOf } from "../../pooled.js";
import { badge, hint } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";

export const VERSION_COLUMN = [
  "Data version",
  (made) => (made.versions ? h("span.wraps", badge("Pool"), " ", versionsOf(made)) : made.version),
  ".number",
];

export const withOverall = (price, made) =>
  spansPeriods(made)
    ? h("div", price, " each", hint(`${overallCost({ ...made, delta: 0 })} over all`))
    : price;
