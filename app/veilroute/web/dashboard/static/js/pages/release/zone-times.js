// The times from one zone to the others: on the map, in a list, and as a file.

import { addZoneLayer, timeScale, zoneLegend } from "../../map/zone-layer.js";
import { isGuess } from "../../measured.js";
import { button, card, notice, theirs } from "../../ui/blocks.js";
import { fill, h } from "../../ui/dom.js";
import { field, select } from "../../ui/fields.js";
import { icon } from "../../ui/icons.js";
import { longTable } from "../../ui/table.js";
import { task } from "../../ui/task.js";
import { followSlot } from "./slot-picker.js";

const KEPT_MS = 60_000;
const GUESSED_SLOT = "This time of day is a guess: the data say too little about it.";
const RANGE =
  "A range holds the mean time of about nine routes in ten, wherever in the two zones they " +
  "begin and end. It includes the release’s error. Single trips vary more.";

/** `ask(query, read)` posts the same zones again. It fills the three elements of `parts`. */
export function zoneTimes(view, map, first, ask, parts) {
  const { release, picker, units } = view;
  const { zones } = first;
  const ended = new AbortController();
  const signal = AbortSignal.any([view.signal, ended.signal]);
  const scale = timeScale(first.durations, units);
  const [guess, lagging] = [0, 1].map(() => h("div.slot-notice", { role: "status" }));
  const options = zones.map((id, zone) => [String(zone), id]);
  const menu = select([["", "Click one on the map"], ...options], {
    onchange: () => choose(Number(menu.value)),
  });
  menu.options[0].disabled = true;
  let [table, origin] = [first, null];

  /** The time and its range in words; or why there is none. */
  function timeTo(zone) {
    const [distance, ...interval] = [table.durations, table.low, table.high].map(
      (matrix) => matrix[origin][zone],
    );
    if (distance !== null) return units.likely({ distance, interval });
    return [table.places[origin].length && table.places[zone].length ? "No route" : "No street"];
  }

  const describe = (zone) => [
    h("strong", theirs(zones[zone])),
    h("p", origin === null ? "Click to start from here." : timeTo(zone).join(", ")),
  ];
  const layer = addZoneLayer(map, first, { onChoose: choose, describe });

  function choose(zone) {
    origin = zone;
    menu.value = String(zone);
    draw();
  }

  function draw() {
    fill(guess, isGuess(table.slot_measured) && notice("info", GUESSED_SLOT));
    if (origin === null) return;
    const times = table.durations[origin];
    const from = () => ["From ", theirs(zones[origin]), table.starts && ` at ${table.starts}`];
    layer.paint(origin, times.map(scale.colourOf));
    fill(parts.legend, zoneLegend([from(), `, in ${scale.unitName}`], scale, times.includes(null)));
    const columns = [
      ["To", (zone) => [theirs(zones[zone]), zone === origin && " (within it)"]],
      ["Typical time", (zone) => timeTo(zone)[0], ".number"],
      ["Range", (zone) => timeTo(zone)[1] ?? "", ".number"],
    ];
    const nearestFirst = (a, b) => (times[a] ?? Number.MAX_VALUE) - (times[b] ?? Number.MAX_VALUE);
    const list = longTable(columns, [...zones.keys()].sort(nearestFirst));
    fill(parts.list, card({ title: from(), text: RANGE }, list));
  }

  async function show(slot) {
    if (signal.aborted) return;
    const answer = await ask({ slot });
    if (signal.aborted) return;
    table = answer;
    draw();
  }

  function download(label, query) {
    const element = button([icon("download"), label], () => run(), ".small");
    const { run } = task(element, async () => {
      const file = await ask({ format: "csv", slot: picker?.slot(), ...query }, "blob");
      const href = URL.createObjectURL(file);
      h("a", { href, download: `${release.id}-zones.csv` }).click();
      setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
    });
    return element;
  }

  fill(
    parts.panel,
    field("From zone", menu, "Dots show the places that stand for it."),
    picker?.element,
    picker && [lagging, guess],
    h("div.actions", download("CSV"), picker && download("CSV, all day", { through_day: true })),
  );
  draw();
  if (picker) {
    const excuse = (shown) => `The zones still show the times from ${picker.startOf(shown)}.`;
    followSlot({ picker, shown: first.slot, show, excuse, status: lagging, signal });
  }
  return {
    remove() {
      ended.abort();
      layer.remove();
      for (const part of Object.values(parts)) fill(part);
    },
  };
}
