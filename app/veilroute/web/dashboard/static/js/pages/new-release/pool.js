// The fields for which data of trips is released, and what a plan says that a pool would hold.

import { get } from "../../api/client.js";
import { capital, clockOf, count } from "../../format.js";
import { card, facts, hint } from "../../ui/blocks.js";
import { fill, h } from "../../ui/dom.js";
import {
  checkbox,
  choices,
  field,
  momentIn,
  momentInput,
  numberIn,
  numberInput,
  onlyWhen,
} from "../../ui/fields.js";
import { sourceName } from "../../vocabulary.js";
import { sourceGrid } from "../dataset/source-grid.js";

export async function poolFields({ dataset, path }) {
  const { budget } = dataset;
  const each = budget.period ? `, in each ${budget.period}` : "";
  const choice = choices("Release", {
    one: { label: "One version", text: "The newest, or one that you name under More options." },
    pool: { label: "A pool", text: `The newest of each source${each}, with the noise of one.` },
  });
  const { items } = await get(`${path}/sources`);
  const hasSeveral = items.filter((source) => source.kept_versions > 0).length > 1;
  if (hasSeveral) choice.querySelector("[value=pool]").checked = true;
  const isChosen = () => choice.value === "pool";
  const span = budget.period && spanFields(budget);
  const members = h("div.stack");
  return {
    element: card(
      { title: "Which data" },
      choice,
      onlyWhen(choice, isChosen, span?.content, members),
    ),
    /** Around fields that a pool has no use for. */
    unless: (content) => onlyWhen(choice, () => !isChosen(), content),
    values: () => (isChosen() ? { pool: span?.value() ?? {}, version: undefined } : {}),
    show: (plan) => fill(members, plan?.pool && membersView(plan, budget)),
  };
}

function spanFields(budget) {
  const periods = numberInput({ required: true, min: 1, step: 1, value: 1 });
  const [from, to] = [momentInput({ required: true }), momentInput({ required: true })];
  const byRange = checkbox("Name a range of times instead");
  const isByRange = () => byRange.control.checked;
  // The service reads a time without an offset in the budget's zone.
  const read = (input) => (budget.timezone ? input.value : momentIn(input));
  const row = (...fields) => h("div.field-grid", fields);
  const [noun, clock] = [budget.period, clockOf(budget)];
  return {
    content: [
      onlyWhen(
        byRange,
        () => !isByRange(),
        row(field(`${capital(noun)}s to pool`, periods, "Up to the latest that has data.")),
      ),
      onlyWhen(
        byRange,
        isByRange,
        row(
          field(`From (${clock})`, from, `Each ${noun} that starts at or after this time…`),
          field(`To (${clock})`, to, "…and before this one."),
        ),
      ),
      byRange,
    ],
    value: () =>
      isByRange() ? { from: read(from), to: read(to) } : { periods: numberIn(periods) },
  };
}

function membersView({ periods, pool: { members, missing, missing_periods: unused } }, budget) {
  const names = [...new Set([...members, ...missing].map(({ source }) => source))].sort();
  const items = names.map((source) => ({
    source,
    newest: members.filter((member) => member.source === source),
  }));
  if (!budget.period) {
    const said = ([member]) => (member ? `Version ${member.version}` : "Missing");
    return facts(items.map(({ source, newest }) => [sourceName(source), said(newest)]));
  }
  const uncharged =
    unused.length > 0 && ` Not charged: ${count(unused.length, budget.period)} with no data.`;
  return [
    sourceGrid({ items, periods: [...periods, ...unused].sort() }, budget),
    hint(`Charged in full: ${count(periods.length, budget.period)}.`, uncharged),
  ];
}

/** What makes an order run on the plan's data, as far as a request can say that. */
export function pinned({ version, pool, periods }) {
  if (!pool) return { version };
  if (periods.length === 0) return { pool: {} };
  const justAfter = new Date(Date.parse(periods.at(-1)) + 1000).toISOString();
  return { pool: { from: periods[0], to: justAfter } };
}
