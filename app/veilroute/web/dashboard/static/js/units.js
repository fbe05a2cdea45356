// How to show a sum of weights. The service does not know their unit, so the reader can choose.

import { duration, exact, likelyTime, number } from "./format.js";
import { likelyRange } from "./measured.js";
import { browserStore } from "./storage.js";
import { h, uniqueId } from "./ui/dom.js";
import { select } from "./ui/fields.js";

const UNITS = {
  seconds: { label: "seconds", symbol: "s", minute: 60, show: duration },
  minutes: { label: "minutes", symbol: "min", minute: 1, show: (value) => duration(value * 60) },
  plain: {
    label: "weight units",
    symbol: "weight units",
    show: (value) => `${number(value)}\u00a0weight units`,
  },
};
// What is noised, where that is not a weight.
const COUNTED = { counts: "counts", trips: "reports" };

/** A deleted dataset has no network. */
export function unitsOf({ dataset, network }) {
  const setting = `unit.${dataset.network}`;
  // Importers convert free-flow times to seconds, and trips make their own from lengths.
  const usual = network?.baseline_source || dataset.input === "trips" ? "seconds" : "plain";
  const current = () => (browserStore.get(setting) in UNITS ? browserStore.get(setting) : usual);
  const symbol = () => UNITS[current()].symbol;
  return {
    symbol,
    name: () => UNITS[current()].label,
    show: (value) => UNITS[current()].show(value),
    /** In the weights' unit. Undefined if they are not times. */
    minute: () => UNITS[current()].minute,
    /** A route's time and its range, as in "14 min" and "likely 12 to 17". */
    likely(time) {
      const [value, interval] = [time.distance, likelyRange(time)];
      const { minute, show } = UNITS[current()];
      if (minute) return likelyTime(...[value, ...interval].map((each) => (each * 60) / minute));
      return [show(value), `likely ${interval.map((end) => number(end)).join(" to ")}`];
    },
    /** A term of the dataset, which must not be rounded. */
    exactly: (value) => `${exact(value)}\u00a0${symbol()}`,
    /** A sensitivity or a scale of noise. */
    uploaded: (value, digits = number) =>
      `${digits(value)}\u00a0${COUNTED[dataset.input] ?? symbol()}`,
    isTime: () => current() !== "plain",
    picker(onChange) {
      const options = Object.entries(UNITS).map(([value, { label }]) => [value, label]);
      const control = select(options, { value: current() });
      control.addEventListener("change", () => {
        browserStore.set(setting, control.value);
        onChange();
      });
      control.id = uniqueId();
      return h("div.unit-picker", h("label", { for: control.id }, "Read weights as"), control);
    },
  };
}
