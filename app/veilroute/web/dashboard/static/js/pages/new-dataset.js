import { getAll, post } from "../api/client.js";
import { go } from "../stage.js";
import { addButton, card, empty, heading, link, linkButton, more, notice } from "../ui/blocks.js";
import { fill, h } from "../ui/dom.js";
import {
  checkbox,
  choices,
  field,
  nameInput,
  numberIn,
  onlyWhen,
  positiveInput,
  select,
  textInput,
} from "../ui/fields.js";
import { form } from "../ui/form.js";
import { toast } from "../ui/toast.js";
import { unitSelect } from "../units.js";
import { INPUTS, TRIP_BOUNDS } from "../vocabulary.js";
import { budgetFields } from "./new-budget.js";
import { slotFields } from "./new-slots.js";

const SHORTER_PERIODS = { day: ["hour"], week: ["hour", "day"] };

export async function newDatasetPage({ query, signal }) {
  const networks = await getAll("/v1/networks");
  const action = addButton("Import a network", "#/new-network");
  return h(
    "div.narrow.stack",
    heading({ parent: link("Datasets", "#/"), title: "New dataset" }),
    networks.length > 0
      ? datasetForm(networks, query.get("network"), signal)
      : h("div.card", empty("A network comes first", "A dataset is laid on a road map.", action)),
  );
}

function datasetForm(networks, chosenNetwork, signal) {
  const name = nameInput({ name: "id" });
  const network = select(
    networks.map(({ id }) => [id, id]),
    { value: chosenNetwork },
  );
  const policy = policyFields();
  const budget = budgetFields();

  async function submit() {
    const terms = { id: name.value, network: network.value, ...policy.values() };
    const dataset = await post("/v1/datasets", { ...terms, budget: budget.values() });
    toast(`Created ${dataset.id}.`);
    if (!signal.aborted)
      go(`#/datasets/${dataset.id}/${dataset.warnings.length ? "terms" : "data"}`);
  }

  // The service warns too, but only once the terms are fixed for good.
  const caution = h("div", { hidden: true });
  function onchange() {
    const [cycle, { period }] = [policy.values().slots?.cycle, budget.values()];
    caution.hidden = !SHORTER_PERIODS[cycle]?.includes(period);
    const text = `The slots cover a ${cycle}, but a period is one ${period}. A row counts only in the period that holds its time, so each version can fill only part of the slots.`;
    fill(caution, !caution.hidden && notice("warning", text));
  }

  return form(
    {
      label: "Create dataset",
      submit,
      onchange,
      isFinal: true,
      beside: linkButton("Cancel", "#/"),
    },
    card(
      { title: "What is protected" },
      h(
        "div.field-grid",
        field("Name", name, "Letters, digits, dots, dashes and underscores."),
        field("Network", network),
      ),
      policy.content,
    ),
    card(
      { title: "Privacy budget", text: "All releases together stay within it." },
      budget.content,
    ),
    caution,
    notice(
      "info",
      "Only the network and the unit can be changed later. Neither a new map nor new data renews the budget.",
    ),
  );
}

function policyFields() {
  const input = choices("The private data", INPUTS);
  const sensitivity = positiveInput({ name: "sensitivity", required: true });
  const contributor = textInput({
    name: "contributor_column",
    maxlength: 256,
    placeholder: "Named by each upload",
  });
  const slots = slotFields();
  const unit = unitSelect();
  const maxWeight = positiveInput({ name: "max_weight" });
  const negative = checkbox("Allow negative weights (for spanning trees and matchings only)");
  const bounds = Object.keys(TRIP_BOUNDS).map((name) =>
    positiveInput({ name, placeholder: "Automatic" }),
  );
  const boundField = (control) =>
    field(TRIP_BOUNDS[control.name].label, control, TRIP_BOUNDS[control.name].text);
  const when = (inputs, ...content) => onlyWhen(input, () => inputs.includes(input.value), content);
  const meaning = h("span");
  const explain = () => {
    meaning.textContent =
      input.value === "counts"
        ? "The most times that one vehicle can be counted, over all edges and slots. The guarantee rests on this number."
        : "The most that one person can change the weights, summed over all edges and slots, in the weights’ unit. The guarantee rests on this number.";
  };
  input.addEventListener("input", explain);
  explain();
  return {
    content: [
      input,
      slots.content,
      when(
        ["weights", "counts"],
        field("Sensitivity", sensitivity, meaning),
        field("Unit", unit, "Of the travel times. Uploads that state another are converted to it."),
      ),
      when(
        ["trips"],
        field(
          "Contributor column",
          contributor,
          "The unit of privacy, which every upload must then use: driver_id protects all of a driver’s trips. It may also be file, file_name or folder.",
        ),
      ),
      more(
        "Limits",
        field(
          "Largest weight",
          maxWeight,
          "A public limit that weights are cut to. Never take it from the data.",
        ),
        when(["weights"], negative),
        when(
          ["trips"],
          h(
            "p.hint",
            "Best left automatic. Setting any but the speed makes releases need a larger crowd.",
          ),
          h("div.field-grid", bounds.map(boundField)),
        ),
      ),
    ],
    values: () => ({
      input: input.value,
      slots: slots.value(),
      max_weight: numberIn(maxWeight),
      allow_negative: input.value === "weights" && negative.control.checked,
      ...(input.value === "trips"
        ? {
            trip_bounds: Object.fromEntries(bounds.map((each) => [each.name, numberIn(each)])),
            contributor_column: contributor.value.trim() || undefined,
          }
        : { sensitivity: numberIn(sensitivity), unit: unit.value || undefined }),
    }),
  };
}
