// A route's time in each slot of a day, inside the band of its interval.

import { h, svg } from "../ui/dom.js";
import { plot } from "./plot.js";

const STEPS = 4;
const ROUND = [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10];

/** The least round step at which the axis reaches `most`. Times are round in minutes. */
function roundStep(most, minute) {
  const unit = minute && most > STEPS * minute ? minute : 1;
  const least = most / STEPS / unit || 1;
  const power = 10 ** Math.floor(Math.log10(least));
  return unit * power * (ROUND.find((each) => each * power >= least) ?? 10);
}

export function dayChart({ slot, times }, units, onChoose) {
  const step = roundStep(Math.max(...times.map(({ interval }) => interval[1])), units.minute());
  const x = (place) => (100 * place) / times.length;
  const y = (value) => 100 * (1 - value / (STEPS * step));
  const stairs = (height) =>
    times.flatMap((time, place) => [place, place + 1].map((at) => `${x(at)} ${y(height(time))}`));
  const band = [
    ...stairs(({ interval }) => interval[1]),
    ...stairs(({ interval }) => interval[0]).reverse(),
  ];
  const told = (time) => `${time.starts}: ${units.likely(time.distance, time.interval).join(", ")}`;
  const column = (time) =>
    h("span.plot-slot", {
      title: told(time),
      "data-chosen": time.slot === slot,
      onclick: () => onChoose(time.slot),
    });
  const ranked = times.toSorted((a, b) => a.distance - b.distance);
  return plot(
    {
      summary: `Through the day. Quickest at ${told(ranked[0])}. Slowest at ${told(ranked.at(-1))}.`,
      levels: Array.from({ length: STEPS + 1 }, (_, down) => units.show((STEPS - down) * step)),
      ends: ["00:00", "12:00", "24:00"],
    },
    svg(
      "svg",
      { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" },
      svg("path.plot-band", { d: `M${band.join("L")}z` }),
      svg("path.plot-line", { d: `M${stairs(({ distance }) => distance).join("L")}` }),
    ),
    h("div.plot-slots", times.map(column)),
  );
}
