// Sorts edges into classes of colour. Later classes are painted over earlier ones.

import { number, percent } from "../format.js";
import { isGuess } from "../measured.js";

const RAMP = ["--road-1", "--road-2", "--road-3", "--road-4", "--road-5"];
const SLOWDOWNS = [1.25, 1.5, 2, 3];
const GUESS_WIDTH = 0.7;

/** Opaque, as a see-through line would darken wherever two edges overlap. */
export const faded = (colour, ground) => `color-mix(in srgb, ${colour} 42%, ${ground})`;

export const plain = (roads) => ({
  classes: [{ colour: "--good", edges: [...roads.edges.keys()] }],
});

export function chosenEdges(roads, ids, label) {
  const chosen = new Set(ids);
  const classes = [
    { colour: "--road-unknown", label: "Other edges", edges: [] },
    { colour: "--route", label, edges: [], width: 1.5 },
  ];
  for (const [edge, { id }] of roads.edges.entries()) {
    classes[Number(chosen.has(id))].edges.push(edge);
  }
  return { classes };
}

/** By delay where free-flow times are known; and otherwise by pace. */
export function congestion(roads, unitName) {
  if (roads.edges.some((edge) => edge.baseline > 0)) {
    return graded(roads, per("baseline"), SLOWDOWNS, "Time against free flow", "×");
  }
  const pace = (edge) => 1000 * per("length")(edge);
  return graded(roads, pace, quintiles(roads.edges.map(pace)), `Weight per km, in ${unitName}`);
}

const per = (name) => (edge) => (edge[name] > 0 ? edge.weight / edge[name] : NaN);

function quintiles(values) {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  const at = (share) => Number((sorted[Math.floor(share * sorted.length)] ?? 0).toPrecision(3));
  return [...new Set([0.2, 0.4, 0.6, 0.8].map(at))];
}

function rangeLabels(limits, unit) {
  const ends = limits.map((limit) => number(limit));
  const between = ends.slice(1).map((end, place) => `${ends[place]}–${end}`);
  return [`under ${ends[0]}`, ...between, `from ${ends.at(-1)}`].map((label) => label + unit);
}

function graded(roads, measure, limits, title, unit = "") {
  const labels = rangeLabels(limits, unit);
  const unknown = { colour: "--road-unknown", label: "Unknown", edges: [] };
  const classes = labels.map((label, rank) => ({ colour: RAMP[rank], label, edges: [] }));
  const guesses = RAMP.map((colour) => ({ colour, isFaint: true, width: GUESS_WIDTH, edges: [] }));
  roads.edges.forEach((properties, edge) => {
    const value = measure(properties);
    const rank = limits.findLastIndex((limit) => value >= limit) + 1;
    const ramp = isGuess(properties.measured) ? guesses : classes;
    (Number.isNaN(value) ? unknown : ramp[rank]).edges.push(edge);
  });
  const guessed = guesses.reduce((sum, { edges }) => sum + edges.length, 0) / roads.edges.length;
  const whose = roads.isTiled ? "edges here" : "edges";
  return {
    title,
    classes: [...(unknown.edges.length ? [unknown] : []), ...guesses, ...classes],
    faintLabel: guessed > 0 && `Faint: a guess (${percent(guessed)} of ${whose})`,
    // For other weights, on the same scale, so that two hours can be compared.
    again: () => graded(roads, measure, limits, title, unit),
  };
}
