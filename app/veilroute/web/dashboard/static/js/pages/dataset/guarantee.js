import { h } from "../../ui/dom.js";
import { icon } from "../../ui/icons.js";

export const guarantee = (dataset) =>
  h(
    "section.guarantee",
    icon("shield"),
    h("div", h("h2", "The guarantee"), h("p", dataset.guarantee)),
  );
