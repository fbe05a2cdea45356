// A route's time in each slot of a day, inside the band of its likely range.

import { isGuess, likelyRange } from "../measured.js";
import { hint } from "../ui/blocks.js";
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
  const [low, high] = [0, 1].map((end) => (time) => likelyRange(time)[end]);
  const step = roundStep(Math.max(...times.map(high)), units.minute());
  const x = (place) => (100 * place) / times.length;
  const y = (value) => 100 * (1 - value / (STEPS * step));
  const stairs = (height) =>
    times.flatMap((time, place) => [place, place + 1].map((at) => `${x(at)} ${y(height(time))}`));
  const band = [...stairs(high), ...stairs(low).reverse()];
  const guesses = times.filter((time) => isGuess(time.slot_measured));
  const told = (time) =>
    `${time.starts}: ${units.likely(time).join(", ")}${guesses.includes(time) ? " (a guess)" : ""}`;
  const column = (time, place) =>
    h("span.plot-slot", {
      title: told(time),
      "data-chosen": time.slot === slot,
      "data-guess": guesses.includes(time),
      style: { backgroundPositionX: `${-x(place)}cqw` },
      onclick: () => onChoose(time.slot),
    });
  const ranked = times.toSorted((a, b) => a.distance - b.distance);
  const chart = plot(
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
  const key = `Hatched times of day are guesses: ${guesses.length} of ${times.length}.`;
  return [chart, guesses.length > 0 && hint(key)];
}
