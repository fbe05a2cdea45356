// The fields of a new dataset that divide its day or week into slots.

import { h } from "../ui/dom.js";
import { field, onlyWhen, select, zoneInput } from "../ui/fields.js";

const CYCLES = [
  ["", "The same all day"],
  ["day", "By time of day"],
  ["week", "By time of week"],
];
const LENGTHS = [15, 30, 60, 120, 180, 240, 360].map((minutes) => [
  String(minutes),
  `${minutes} minutes`,
]);

export function slotFields() {
  const cycle = select(CYCLES);
  const minutes = select(LENGTHS, { value: "60" });
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const [zone, list] = zoneInput({ name: "slots.timezone", required: true, value: own });
  return {
    content: [
      field("Travel times", cycle, "One release holds every slot, for one charge."),
      onlyWhen(
        cycle,
        () => cycle.value !== "",
        h(
          "div.field-grid",
          field("Length of a slot", minutes),
          field("Time zone", zone, "That of the roads. Slots follow its clock."),
        ),
        list,
      ),
    ],
    value: () =>
      cycle.value
        ? { cycle: cycle.value, minutes: Number(minutes.value), timezone: zone.value.trim() }
        : undefined,
  };
}
