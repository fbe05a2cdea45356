// The axes that charts are drawn on. Marks are placed in percentages, so a chart fits any width
// and its labels keep their size.

import { h } from "../ui/dom.js";

const SHARES = ["100%", "75%", "50%", "25%", "0%"];

export function plot({ summary, levels, ends }, ...marks) {
  const labels = (texts) => texts.map((text) => h("span", text));
  return h(
    "div.plot",
    { role: "group", "aria-label": summary },
    h("div.plot-levels", { "aria-hidden": "true" }, labels(levels)),
    h("div.plot-area", marks),
    h("div.plot-ends", labels(ends)),
  );
}

export const sharePlot = ({ summary, from, to }, ...marks) =>
  plot({ summary, levels: SHARES, ends: [...new Set([from, to])] }, ...marks);
