import { warnings } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { icon } from "../../ui/icons.js";
import { unitsOf } from "../../units.js";

export function guarantee({ dataset, network }) {
  // The service's sentence gives the sensitivity with no unit, as it knows none.
  const units = unitsOf({ dataset, network });
  const unit = dataset.input === "weights" && units.isTime() && ` Weights are in ${units.name()}.`;
  const [title, tone, sign] = dataset.overspent
    ? ["The guarantee is weaker than was declared", "danger", "danger"]
    : ["The guarantee", "good", "shield"];
  const words = h("div", h("h2", title), h("p", dataset.guarantee, unit));
  return [h(`section.guarantee.${tone}`, icon(sign), words), warnings(dataset.warnings)];
}
