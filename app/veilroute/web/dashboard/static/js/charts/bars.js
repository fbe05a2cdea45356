import { h } from "../ui/dom.js";
import { segment } from "./gauge.js";

/** Compares rows of `{ name, value, text, isFaint }`. The longest bar is `most` or the largest. */
export function bars(rows, most = Math.max(...rows.map((row) => row.value))) {
  const item = ({ name, value, text, isFaint }) =>
    h(
      "li",
      h("div.spread", h("span", name), h("span.bar-text", text)),
      h(`div.bar.${isFaint ? "plain" : "good"}`, segment(value / most)),
    );
  return h("ul.bars", rows.map(item));
}
