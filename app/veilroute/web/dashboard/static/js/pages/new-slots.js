// The fields of a new dataset that divide its day or week into slots.

import { h, uniqueId } from "../ui/dom.js";
import { field, onlyWhen, select, textInput } from "../ui/fields.js";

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
  const zones = Intl.supportedValuesOf("timeZone").map((value) => h("option", { value }));
  const list = h("datalist", { id: uniqueId() }, zones);
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zone = textInput({ name: "timezone", required: true, value: own, list: list.id });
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
