// The field that says when an upload's data was observed, by the clock of the budget's zone.

import { clockOf, isKnownZone } from "../../format.js";
import { fill, h } from "../../ui/dom.js";
import { field, momentIn, momentInput, onlyWhen, select } from "../../ui/fields.js";

const DAY_MS = 86_400_000;

export function observedField(budget) {
  const { period, timezone } = budget;
  const input = momentInput({ name: "observed_at", required: true });
  const pass = select([]);
  // Only hours need the choice: both passes of a repeated hour lie in one day.
  const offsets = () =>
    period === "hour" && timezone && isKnownZone(timezone) ? offsetsAt(input.value, timezone) : [];
  const isRepeated = () => offsets().length > 1;
  input.addEventListener("input", () => {
    const option = (value, place) =>
      h("option", { value }, `The ${place ? "second" : "first"}, at UTC${value}`);
    fill(pass, offsets().map(option));
  });
  const help = `Releases of this data are charged to that ${period}. Rows timed outside it are dropped.`;
  return {
    input,
    element: h(
      "div.stack",
      field(`Observed at (${clockOf(budget)})`, input, help),
      onlyWhen(input, isRepeated, field("Which of the two?", pass, "The clock repeats this time.")),
    ),
    // The service reads a time without an offset in the budget's zone.
    value: () => (timezone ? input.value + (isRepeated() ? pass.value : "") : momentIn(input)),
  };
}

/** The offsets, such as +01:00, at which the zone's clock shows `reading`: the earlier first. */
function offsetsAt(reading, timeZone) {
  const roughly = Date.parse(`${reading}Z`);
  if (!roughly) return [];
  const clock = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  const offset = (time) => /[+-]\d\d:\d\d/.exec(clock.format(time))?.[0] ?? "+00:00";
  const near = new Set([roughly - DAY_MS, roughly + DAY_MS].map(offset));
  return [...near].filter((each) => offset(Date.parse(reading + each)) === each);
}
