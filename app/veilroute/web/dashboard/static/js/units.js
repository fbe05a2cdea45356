// How to show a sum of weights. The service does not know their unit, so the reader can choose.

import { duration, number } from "./format.js";
import { browserStore } from "./storage.js";
import { h, uniqueId } from "./ui/dom.js";
import { select } from "./ui/fields.js";

const UNITS = {
  seconds: { label: "seconds", show: duration },
  minutes: { label: "minutes", show: (value) => duration(value * 60) },
  plain: { label: "plain numbers", show: number },
};

export function unitsOf(network) {
  const setting = `unit.${network.id}`;
  // Importers convert free-flow times to seconds, and weights share their unit.
  const usual = network.baseline_source ? "seconds" : "plain";
  const current = () => (browserStore.get(setting) in UNITS ? browserStore.get(setting) : usual);
  return {
    show: (value) => UNITS[current()].show(value),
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
