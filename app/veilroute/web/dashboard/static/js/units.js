// How to show a sum of weights, in the unit that the service gives for its dataset.

import { duration, exact, likelyTime, number } from "./format.js";
import { likelyRange } from "./measured.js";
import { select } from "./ui/fields.js";

const TIMES = {
  seconds: { symbol: "s", seconds: 1 },
  minutes: { symbol: "min", seconds: 60 },
  hours: { symbol: "h", seconds: 3600 },
};
const PLAIN = "weight units";
// What is noised, where that is not a weight.
const COUNTED = { counts: "counts", trips: "reports" };

export function unitsOf({ dataset }) {
  const { symbol = PLAIN, seconds } = TIMES[dataset.unit] ?? {};
  const show = (value) => (seconds ? duration(value * seconds) : `${number(value)}\u00a0${PLAIN}`);
  return {
    symbol: () => symbol,
    name: () => dataset.unit ?? PLAIN,
    show,
    /** In the weights' unit. Undefined if they are not times. */
    minute: () => seconds && 60 / seconds,
    /** A route's time and its range, as in "14 min" and "likely 12 to 17". */
    likely(time) {
      const [value, interval] = [time.distance, likelyRange(time)];
      if (seconds) return likelyTime(...[value, ...interval].map((each) => each * seconds));
      return [show(value), `likely ${interval.map((end) => number(end)).join(" to ")}`];
    },
    /** A term of the dataset, which must not be rounded. */
    exactly: (value) => `${exact(value)}\u00a0${symbol}`,
    /** A sensitivity or a scale of noise. */
    uploaded: (value, digits = number) =>
      `${digits(value)}\u00a0${COUNTED[dataset.input] ?? symbol}`,
    isTime: () => Boolean(seconds),
  };
}

/** Its value is empty where no unit is declared. */
export function unitSelect(value) {
  const units = Object.keys(TIMES).map((unit) => [unit, unit]);
  return select([["", "As the map’s free-flow times"], ...units], { name: "unit", value });
}
