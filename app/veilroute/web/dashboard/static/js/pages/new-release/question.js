// The fields for what a release answers: its kind, and what that kind needs.

import { more } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import {
  checkbox,
  checked,
  choices,
  deltaInput,
  field,
  numberIn,
  numberInput,
  onlyWhen,
  select,
} from "../../ui/fields.js";
import { nodeInputs } from "../../ui/node-input.js";
import { ESTIMATORS, inWords, KINDS } from "../../vocabulary.js";

const MECHANISMS = {
  single_source: ["auto", "noisy_graph", "direct", "tree"],
  all_pairs: ["auto", "noisy_graph", "direct", "tree", "hubs", "covering"],
};

function kindsFor(dataset) {
  if (dataset.input !== "weights" || dataset.slots) return ["paths"];
  return dataset.allow_negative ? ["spanning_tree", "matching"] : Object.keys(KINDS);
}

export async function questionFields({ dataset, network }, pool) {
  const nodes = await nodeInputs(network);
  const offered = kindsFor(dataset).map((name) => [name, KINDS[name]]);
  const kind = choices("What it answers", Object.fromEntries(offered));
  const parts = {
    paths: pathsPart(dataset),
    distances: distancesPart(nodes),
    single_source: singleSourcePart(nodes),
    all_pairs: mechanismPart("all_pairs"),
    spanning_tree: { values: () => ({}) },
    matching: matchingPart(),
  };
  const terms = termsPart(dataset, pool);
  const forKind = (place) =>
    Object.entries(parts).map(
      ([name, part]) => part[place] && onlyWhen(kind, () => kind.value === name, part[place]),
    );
  return {
    kindFields: [kind, forKind("needed"), nodes.list],
    moreFields: more("More options", h("div.field-grid", forKind("optional"), terms.optional)),
    values: () => ({ kind: kind.value, ...parts[kind.value].values(), ...terms.values() }),
  };
}

function pathsPart(dataset) {
  const estimator = select(Object.entries(ESTIMATORS));
  const help = "How times are read from the noisy values. All cost the same.";
  return {
    optional: dataset.input !== "trips" && field("Estimator", estimator, help),
    values: () => ({ estimator: estimator.value }),
  };
}

function distancesPart({ ids }) {
  const input = checked(
    h("textarea", {
      required: true,
      rows: 4,
      spellcheck: "false",
      placeholder: `${ids[0]}, ${ids.at(-1)}`,
    }),
    (text) => pairsIn(text).length > 0 && pairsIn(text).every((pair) => pair.length === 2),
    "Give two node ids on each line.",
  );
  return {
    needed: field(
      "Pairs",
      input,
      "One to a line: a source and a target. You can paste two columns.",
    ),
    values: () => ({ pairs: pairsIn(input.value) }),
  };
}

/** A line is split at the first separator that it has, so an id may hold a later one. */
function pairsIn(text) {
  const lines = text.split("\n").map((line) => line.trim());
  return lines.filter(Boolean).map((line) => {
    const separator = ["\t", ";", ","].find((each) => line.includes(each)) ?? " ";
    return line
      .split(separator)
      .map((id) => id.trim())
      .filter(Boolean);
  });
}

function mechanismPart(kind) {
  const mechanism = select(MECHANISMS[kind].map((name) => [name, inWords(name)]));
  return {
    optional: field("Mechanism", mechanism, "Auto chooses by the predicted error."),
    values: () => ({ mechanism: mechanism.value }),
  };
}

function singleSourcePart(nodes) {
  const source = nodes.source();
  const { optional, values } = mechanismPart("single_source");
  return {
    needed: field("Source node", source),
    optional,
    values: () => ({ source: source.value.trim(), ...values() }),
  };
}

function matchingPart() {
  const objective = select([
    ["min", "The lightest"],
    ["max", "The heaviest"],
  ]);
  const perfect = checkbox("Every node must have a partner", { checked: true });
  return {
    needed: [field("Which matching", objective), perfect],
    values: () => ({ objective: objective.value, perfect: perfect.control.checked }),
  };
}

function termsPart(dataset, pool) {
  const delta = deltaInput({ placeholder: "0" });
  const gamma = checked(
    numberInput({ placeholder: "0.05" }),
    (value) => value > 0 && value < 1,
    "Give a number between 0 and 1.",
  );
  const version = numberInput({
    min: 1,
    max: dataset.last_version,
    step: 1,
    placeholder: "Newest",
  });
  const named = field("Data version", version);
  return {
    optional: [
      dataset.budget.delta > 0 &&
        field("δ (delta)", delta, "Above 0, Gaussian noise is used where it is quieter."),
      field("γ (gamma)", gamma, "The chance that the worst-case bound fails."),
      pool ? pool.unless(named) : named,
    ],
    values: () => ({ delta: numberIn(delta), gamma: numberIn(gamma), version: numberIn(version) }),
  };
}
