// The axes that charts of a budget's share are drawn on. Marks are placed in percentages, so a
// chart fits any width and its labels keep their size.

import { h } from "../ui/dom.js";

const LEVELS = ["100%", "75%", "50%", "25%", "0%"];

export function sharePlot({ summary, from, to }, ...marks) {
  return h(
    "div.plot",
    { role: "group", "aria-label": summary },
    h(
      "div.plot-levels",
      { "aria-hidden": "true" },
      LEVELS.map((level) => h("span", level)),
    ),
    h("div.plot-area", marks),
    h("div.plot-ends", h("span", from), from !== to && h("span", to)),
  );
}
