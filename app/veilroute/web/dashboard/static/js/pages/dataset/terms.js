// What was fixed when a dataset was created, and deleting it.

import { capital, cost, exact, moment, number } from "../../format.js";
import { slotTerms } from "../../slots.js";
import { card, facts, theirs } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { unitsOf } from "../../units.js";
import { INPUTS, inWords, TRIP_BOUNDS } from "../../vocabulary.js";
import { deleteDatasetCard } from "./deletion.js";
import { guarantee } from "./guarantee.js";

export function termsTab({ dataset, network, path }) {
  const { budget } = dataset;
  const { lifetime } = budget;
  const units = unitsOf({ dataset });
  const suffixes = { delay: `\u00a0${units.symbol()}`, max_slowdown: "×" };
  const bound = ([name, value]) => [
    TRIP_BOUNDS[name]?.label ?? inWords(name),
    number(value) + (suffixes[name] ?? ""),
  ];
  const policy = facts([
    ["Private data", INPUTS[dataset.input].label],
    ["Slots", dataset.slots && slotTerms(dataset.slots)],
    ["Sensitivity", dataset.sensitivity && units.uploaded(dataset.sensitivity, exact)],
    ["Contributor column", dataset.contributor_column && theirs(dataset.contributor_column)],
    ...Object.entries(dataset.trip_bounds ?? {}).map(bound),
    ["Largest weight", dataset.max_weight ? units.exactly(dataset.max_weight) : "No limit"],
    ["Negative weights", dataset.allow_negative ? "Allowed" : "Refused"],
    ["Created", moment(dataset.created_at)],
  ]);
  const terms = facts([
    ["Budget", cost(budget)],
    ["Covers", budget.period ? `Each ${budget.period} of observation` : "All time"],
    ["Time zone", budget.period && (budget.timezone ?? "UTC")],
    ["Composition", capital(budget.composition)],
    ["Rényi order", budget.composition === "advanced" && number(budget.order)],
    ["Lifetime cap", budget.period && (lifetime ? cost(lifetime) : "None")],
    ["Lifetime composition", lifetime && capital(lifetime.composition ?? "basic")],
    ["Lifetime’s Rényi order", lifetime?.order && number(lifetime.order)],
  ]);
  return [
    guarantee({ dataset, network }),
    h(
      "div.halves",
      card({ title: "What is protected" }, policy),
      card({ title: "Privacy budget" }, terms),
    ),
    deleteDatasetCard({ dataset, path }),
  ];
}
