// The unit of a dataset's weights, which an admin can declare.

import { patch } from "../../api/client.js";
import { capital } from "../../format.js";
import { may } from "../../session.js";
import { refresh } from "../../stage.js";
import { button, card, facts } from "../../ui/blocks.js";
import { confirm } from "../../ui/confirm.js";
import { h } from "../../ui/dom.js";
import { field } from "../../ui/fields.js";
import { toast } from "../../ui/toast.js";
import { unitSelect } from "../../units.js";

const CONSEQUENCE =
  "Nothing that is stored is converted: its numbers are read in the new unit, by everyone. Later uploads that state a unit are converted to it.";

/** Trips are always in seconds. */
export function unitCard({ dataset, path }) {
  if (dataset.input === "trips") return null;
  const { unit, settings } = dataset;
  const origin = settings.unit ? "" : ", as the map’s free-flow times are";
  const actions = may("manage") && button("Set the unit", () => ask(dataset, path), ".small");
  return card(
    { title: "Unit", actions },
    facts([["Times are in", unit ? capital(unit) + origin : "No declared unit"]]),
  );
}

function ask({ settings, input, sensitivity }, path) {
  const chosen = unitSelect(settings.unit);
  const caution = ` The sensitivity, ${sensitivity}, is read in it too, so check that it still holds.`;
  confirm({
    title: "Which unit are the weights in?",
    content: [h("p", CONSEQUENCE, input === "weights" && caution), field("Unit", chosen)],
    label: "Save",
    look: ".primary",
    async work() {
      await patch(`${path}/settings`, { unit: chosen.value || null });
      toast("Saved.");
      refresh();
    },
  });
}
