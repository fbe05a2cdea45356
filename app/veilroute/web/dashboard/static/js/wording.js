// The service's messages name things as its API does. Here they get the dashboard's own labels.

import { h } from "./ui/dom.js";
import { inWords, KINDS, valueInWords } from "./vocabulary.js";

// Names whose label is not just the name in words, or that messages give without backticks.
const LABELS = {
  ...Object.fromEntries(Object.entries(KINDS).map(([kind, { label }]) => [kind, label])),
  allow_negative: "Allow negative weights",
  arrive_by: "Arriving by",
  auto_release: "Auto release",
  "auto_release.delta": "δ of each release",
  "auto_release.epsilon": "ε of each release",
  "auto_release.pool": "Pooling in Auto release",
  "budget.delta": "δ",
  "budget.epsilon": "Total ε",
  "budget.lifetime": "Lifetime cap",
  "budget.lifetime.delta": "Lifetime δ",
  "budget.lifetime.epsilon": "Lifetime ε",
  "budget.timezone": "Time zone of the periods",
  contributor_column: "Contributor column",
  delta: "δ",
  depart_at: "Leaving at",
  epsilon: "ε",
  error_bound: "Worst case",
  expires_at: "Expires at",
  gamma: "γ",
  id: "Name",
  input: "The private data",
  keep_releases: "Releases to keep",
  keep_versions: "Versions to keep",
  max_weight: "Largest weight",
  merge: "Append under new hashes",
  observed_at: "Observed at",
  pinned_release: "Pinned release",
  stale_after_s: "Stale after",
  target_error: "Typical error to reach",
  trip_bounds: "Limits",
  typical_error: "Typical error",
  version: "Data version",
};
// In backticks too, but they are names in a file or in another program.
const FOREIGN = /^(f|nodes|links|to_csv|connectors|active_start_date|timestamp|entered_at|toll)$/;
// Advice that is followed in another way here.
const ADVICE = [
  [/[Ss]et the dataset's `?pinned_release`? to null/g, "Unpin it"],
  [/sets `frozen` to false/g, "thaws it"],
  [/: add \?observed_at=\S+Z\./g, ", under `observed_at`."],
  [/ Ask for a release with "pool": \{\} instead\./g, " Pool the sources in New release instead."],
  [/ for exclude=\w+\./g, "."],
  [/, or null for none/g, ", or none"],
  [/\b(?:a|no) paths(?= release)/g, (words) => words.replace("paths", "`paths`")],
];

const BARE = Object.keys(LABELS)
  .filter((name) => /[_.]/.test(name))
  .sort((a, b) => b.length - a.length)
  .map((name) => name.replaceAll(".", "\\."));
const PIECES = new RegExp(
  [
    // What a user wrote is in quotes, and stays as it is.
    /(?<!\w)(?:'.*?'|".*?")(?!\w)/.source,
    /`(?<marked>[^`]+)`/.source,
    `(?<![\\w./-])(?<bare>${BARE.join("|")})(?![\\w/-]|\\.\\w)`,
  ].join("|"),
  "g",
);

/** Text and elements to show. `faults` are the fields that a refusal's sentences begin with. */
export function worded(message, faults = []) {
  if (typeof message !== "string") return message;
  let text = ADVICE.reduce((told, advice) => told.replace(...advice), message);
  for (const { field, message } of faults) {
    text = text.replace(`${field}: ${message}`, () => `\`${field}\`: ${message}`);
  }
  const shown = [];
  let done = 0;
  for (const { 0: whole, index, groups } of text.matchAll(PIECES)) {
    const name = groups.marked ?? groups.bare;
    shown.push(text.slice(done, index), name ? named(name) : whole);
    done = index + whole.length;
  }
  return [...shown, text.slice(done)];
}

function named(text) {
  const [, name, value] = text.match(/^([a-z][a-z_.]*)(?:=(\S+))?$/) ?? [];
  if (!name || FOREIGN.test(name)) return h("code", text);
  const label = Object.hasOwn(LABELS, name) ? LABELS[name] : inWords(name.split(".").at(-1));
  return h("strong", value ? `${label}: ${valueInWords(name, value)}` : label);
}
