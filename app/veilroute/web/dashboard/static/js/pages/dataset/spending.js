// Spending over time, and by key.

import { get, getAll } from "../../api/client.js";
import { bars } from "../../charts/bars.js";
import { historyChart } from "../../charts/history.js";
import { periodChart } from "../../charts/periods.js";
import { cost, count, number } from "../../format.js";
import { go } from "../../stage.js";
import { card, empty, theirs } from "../../ui/blocks.js";
import { periodAddress } from "./periods.js";

const MOST_CHARGES = 1000;
const MOST_PERIODS = 48;

/** The totals of the budget's period: of all keys together, if any has spent, and of each. */
export async function readSpending({ path, budget }) {
  const start = budget.period_start;
  const isPast = (row) => start !== null && row.period < start;
  const all = await getAll(`${path}/spending`, { order: "desc" }, isPast);
  const rows = all.filter((row) => row.period === start);
  return { total: rows.find((row) => !row.key_id), byKey: rows.filter((row) => row.key_id) };
}

export async function overTimeCard(view, { total }) {
  const { text, chart } = await (view.budget.period ? byPeriod(view) : byCharge(view, total));
  const none = empty("Nothing spent yet", "Each release will appear here.");
  return card({ title: "Spending over time", text }, chart ?? none);
}

async function byCharge({ dataset, path }, total) {
  if (!total) return {};
  const { items, next } = await get(`${path}/ledger`, { order: "desc", limit: MOST_CHARGES });
  // A release may have been made since the totals were read.
  const entries = items.filter((entry) => entry.sequence <= total.releases);
  const which = next ? `each of the last ${count(entries.length, "release")}` : "each release";
  const text = `The share of the budget used after ${which}.`;
  return { text, chart: historyChart(dataset.budget, total, entries) };
}

async function byPeriod({ budget, path, home }) {
  const { items } = await get(`${path}/periods`, { order: "desc", limit: MOST_PERIODS });
  if (items.length === 0) return {};
  const text = `The share used in the last ${count(items.length, budget.period)} with a release.`;
  const choose = (standing) => go(periodAddress(home, standing));
  return { text, chart: periodChart(items.reverse(), budget, choose) };
}

export function byKeyCard({ total, byKey }) {
  const title = "Spending by key";
  if (!total) return card({ title }, empty("No key has spent", "Who spends will appear here."));
  const row = (spent) => ({
    name: theirs(spent.key_name),
    value: spent.epsilon,
    text: `${cost(spent, number)} in ${count(spent.releases, "release")}`,
  });
  const rows = byKey.map(row).sort((a, b) => b.value - a.value);
  return card({ title, text: "Each key’s part of the sum of charges." }, bars(rows, total.epsilon));
}
