// Form controls, each with its label and hint.

import { hint } from "./blocks.js";
import { h, uniqueId } from "./dom.js";

export function field(label, control, help) {
  control.id = uniqueId();
  const note = help && hint(help);
  if (note) {
    note.id = uniqueId();
    control.setAttribute("aria-describedby", note.id);
  }
  return h("div.field", h("label", { for: control.id }, label), control, note);
}

export const textInput = (attributes) =>
  h("input", {
    type: "text",
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    ...attributes,
  });

export const numberInput = (attributes) =>
  h("input", { type: "number", step: "any", min: 0, ...attributes });

/** Has the browser refuse a value, with `message`, unless the input is empty or `isGood`. */
export function checked(input, isGood, message) {
  input.addEventListener("input", () =>
    input.setCustomValidity(input.value === "" || isGood(input.value) ? "" : message),
  );
  return input;
}

export const positiveInput = (attributes) =>
  checked(numberInput(attributes), (value) => value > 0, "Give a number above 0.");

export const deltaInput = (attributes) =>
  checked(numberInput(attributes), (value) => value < 1, "Give a number below 1, such as 1e-6.");

export const nameInput = (attributes) =>
  checked(
    textInput({ required: true, maxlength: 64, ...attributes }),
    (value) => /^[A-Za-z0-9][\w.-]*$/.test(value),
    "Use letters, digits, dots, dashes and underscores, and start with a letter or digit.",
  );

/** Undefined where it is empty, so that JSON leaves the field out. */
export const numberIn = (input) => (input.value === "" ? undefined : Number(input.value));

/** Its label must name its zone. `momentIn` reads it as UTC. */
export const momentInput = (attributes) => h("input", { type: "datetime-local", ...attributes });
export const momentIn = (input) => (input.value ? `${input.value}Z` : undefined);

export const zoneNames = () => [...new Set(["UTC", ...Intl.supportedValuesOf("timeZone")])];

/** A text input, and the list of zones that it suggests. Both must be on the page. */
export function zoneInput(attributes) {
  const zones = zoneNames().map((value) => h("option", { value }));
  const list = h("datalist", { id: uniqueId() }, zones);
  return [textInput({ list: list.id, ...attributes }), list];
}

/** `options` are pairs of a value and its label. */
export function select(options, { value, ...attributes } = {}) {
  const option = ([each, label]) => h("option", { value: each, selected: each === value }, label);
  return h("select", attributes, options.map(option));
}

export const checkbox = (label, attributes) =>
  h("label.checkbox", h("input", { type: "checkbox", ...attributes }), label);

/** Radio buttons drawn as cards, from `{ value: { label, text } }`. `.value` is the one chosen. */
export function choices(legend, options) {
  const name = uniqueId();
  const cards = Object.entries(options).map(([value, { label, text }], place) =>
    h(
      "label.choice",
      h("input", { type: "radio", name, value, checked: place === 0 }),
      h("span", h("strong", label), h("span.hint", text)),
    ),
  );
  const element = h("fieldset", h("legend", legend), h("div.choices", cards));
  return Object.defineProperty(element, "value", {
    get: () => element.querySelector(":checked").value,
  });
}

/** Fields that are shown, and checked by the browser, only while `isWanted()`. */
export function onlyWhen(controller, isWanted, ...content) {
  const group = h("fieldset.stack", content);
  const update = () => {
    group.hidden = group.disabled = !isWanted();
  };
  controller.addEventListener("input", update);
  update();
  return group;
}
