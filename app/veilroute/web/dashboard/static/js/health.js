// Shows the service's judgement of a dataset's health.

import { badge, notice } from "./ui/blocks.js";

// Among datasets that are as gravely ill, what can still be mended comes first.
const LABELS = {
  damaged: "Damaged",
  overspent: "Overspent",
  auto_release_refused: "Releases refused",
  no_room: "No room",
  future_dated: "Dated in the future",
  pinned: "Pinned",
  not_released: "Not released",
  stale: "Stale",
  frozen: "Frozen",
  running_low: "Running low",
  spent: "Spent",
  no_data: "No data yet",
  first_window: "First window filling",
  no_release: "No routes yet",
  healthy: "Healthy",
};
const TONES = { critical: "danger", warning: "warning", info: "plain", ok: "good" };
const OF_LASTING_BUDGET = ["spent", "no_room", "running_low"];

export const lookOf = ({ state, severity }) => ({ label: LABELS[state], tone: TONES[severity] });

const place = (table, key) => Object.keys(table).indexOf(key);
export const byUrgency = (a, b) =>
  place(TONES, a.severity) - place(TONES, b.severity) ||
  place(LABELS, a.state) - place(LABELS, b.state);

export function healthBadge({ health, freshness }) {
  if (!health) return null;
  const { label, tone } = lookOf(health);
  return badge(health.state === "healthy" && freshness?.stale_after_s ? "Fresh" : label, tone);
}

/** The look of what ails the budget that no period renews, if anything does. */
export function lastingTrouble({ budget, overspent, health }) {
  if (budget.period ? overspent?.lifetime : overspent) {
    return lookOf({ state: "overspent", severity: "critical" });
  }
  const trouble = health?.troubles.find(({ state }) => OF_LASTING_BUDGET.includes(state));
  return trouble && lookOf(trouble);
}

/** It lasts, so unlike a refusal it is no alert. */
export function troubleNotice(trouble) {
  const element = notice(lookOf(trouble).tone, `${trouble.cause} ${trouble.cure}`);
  element.removeAttribute("role");
  return element;
}
