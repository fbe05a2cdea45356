// The fields for what a release answers: its kind, and what that kind needs.

import { get } from "../../api/client.js";
import { hint, more } from "../../ui/blocks.js";
import { fill, h } from "../../ui/dom.js";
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
import { worded } from "../../wording.js";

/** The service says which kinds can work, which depends on the map of the chosen version. */
export async function questionFields({ dataset, path }, pool) {
  const terms = termsPart(dataset, pool);
  const [needed, optional] = [h("div.stack"), h("div.field-grid")];
  const offers = new Map();
  let shown = null;

  /** Whether any kind can work on it. */
  async function followVersion() {
    const version = terms.version();
    if (!offers.has(version)) offers.set(version, await get(`${path}/releases/kinds`, { version }));
    const offer = offers.get(version);
    if (offer.network !== shown?.network) {
      shown = await kindFields(dataset, offer, shown?.kind());
      fill(needed, shown.needed);
      fill(optional, shown.optional);
    }
    return shown.kind() !== undefined;
  }

  await followVersion();
  return {
    kindFields: needed,
    moreFields: more("More options", optional, h("div.field-grid", terms.optional)),
    followVersion,
    values: () => ({ ...shown.values(), ...terms.values() }),
  };
}

async function kindFields(dataset, { network, kinds }, chosen) {
  const nodes = await nodeInputs({ id: network });
  const working = kinds.filter(({ reason }) => !reason);
  const makers = {
    paths: () => pathsPart(dataset),
    distances: () => distancesPart(nodes),
    single_source: (offer) => singleSourcePart(nodes, offer),
    all_pairs: mechanismPart,
    spanning_tree: () => ({ values: () => ({}) }),
    matching: matchingPart,
  };
  const parts = Object.fromEntries(working.map((offer) => [offer.kind, makers[offer.kind](offer)]));
  const choice = choices(
    "What it answers",
    Object.fromEntries(working.map(({ kind }) => [kind, KINDS[kind]])),
  );
  if (chosen in parts) choice.querySelector(`[value=${chosen}]`).checked = true;
  const kind = () => (working.length > 0 ? choice.value : undefined);
  const forKind = (place) =>
    Object.entries(parts).map(
      ([name, part]) => part[place] && onlyWhen(choice, () => kind() === name, part[place]),
    );
  const absent = kinds.filter(({ reason }) => reason);
  return {
    network,
    kind,
    needed: [
      working.length > 0 && choice,
      forKind("needed"),
      absent.length > 0 &&
        more(
          "Why other kinds are not offered",
          reasonLines(absent, ({ kind: name }) => KINDS[name].label),
        ),
      nodes.list,
    ],
    optional: forKind("optional"),
    values: () => ({ kind: kind(), ...parts[kind()].values() }),
  };
}

/** Those that are absent for one reason share a line. */
function reasonLines(absent, nameOf) {
  // The service begins with the kind's name in the API.
  const why = ({ reason }) => reason.replace(/^Kind \w+ /, "It ");
  return [...new Set(absent.map(why))].map((reason) => {
    const names = absent.filter((each) => why(each) === reason).map(nameOf);
    return hint(h("strong", `${names.join(", ")}: `), worded(reason));
  });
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

function mechanismPart({ mechanisms }) {
  const working = mechanisms.filter(({ reason }) => !reason).map((each) => each.mechanism);
  const absent = mechanisms.filter(({ reason }) => reason);
  const mechanism = select(["auto", ...working].map((name) => [name, inWords(name)]));
  return {
    optional: [
      field("Mechanism", mechanism, "Auto chooses by the predicted error."),
      absent.length > 0 &&
        more(
          "Why other mechanisms are not offered",
          reasonLines(absent, (each) => inWords(each.mechanism)),
        ),
    ],
    values: () => ({ mechanism: mechanism.value }),
  };
}

function singleSourcePart(nodes, offer) {
  const source = nodes.source();
  const { optional, values } = mechanismPart(offer);
  return {
    needed: field("Source node", source),
    optional,
    values: () => ({ source: source.value.trim(), ...values() }),
  };
}

function matchingPart({ perfect_reason: imperfect }) {
  const objective = select([
    ["min", "The lightest"],
    ["max", "The heaviest"],
  ]);
  const perfect = checkbox("Every node must have a partner", { checked: !imperfect });
  return {
    needed: [
      field("Which matching", objective),
      imperfect ? hint("This map cannot give every node a partner, so some stay alone.") : perfect,
    ],
    values: () => ({ objective: objective.value, perfect: !imperfect && perfect.control.checked }),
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
    /** Undefined for the newest, and while the field is hidden or holds no version's number. */
    version: () => (version.matches(":enabled:valid") ? numberIn(version) : undefined),
    values: () => ({ delta: numberIn(delta), gamma: numberIn(gamma), version: numberIn(version) }),
  };
}
