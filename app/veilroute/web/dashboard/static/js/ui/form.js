import { h } from "./dom.js";
import { task } from "./task.js";

/**
 * A form that calls `submit(report)`. A control's `name` is its field's name in the API.
 * If what it does `isFinal`, only its button does it, and Enter in a field calls `onEnter`.
 */
export function form({ label, submit, beside, onchange, isFinal, onEnter }, ...content) {
  const onclick = () => element.reportValidity() && run();
  const trigger = h(
    "button.button.primary",
    isFinal ? { type: "button", onclick } : { type: "submit" },
    label,
  );
  const { run, status } = task(trigger, submit, (error) => markFaults(element, error));
  const element = h(
    "form.stack",
    {
      onsubmit(event) {
        event.preventDefault();
        if (!isFinal) run();
      },
      onchange,
      oninput: ({ target }) => target.removeAttribute("aria-invalid"),
      onkeydown: onEnter && enterInField(onEnter),
    },
    content,
    status,
    h("div.actions", trigger, beside),
  );
  // The browser cannot point at a bad value inside a closed section.
  element.addEventListener("invalid", ({ target }) => reveal(target), true);
  return element;
}

/** A listener for keydown. */
export const enterInField = (act) => (event) => {
  const isField = event.target.matches("input:not([type=file])");
  if (event.key === "Enter" && isField && !event.isComposing && !event.repeat) act();
};

export function markFaults(element, { faults = [], message }) {
  for (const control of element.elements) {
    if (control.matches(":disabled")) continue;
    const isFaulty = faults.some(({ field }) => field === control.name);
    if (isFaulty) control.setAttribute("aria-invalid", "true");
    // A file's fault names, in backticks, the options that would mend it.
    if (isFaulty || message.includes(`\`${control.name}\``)) reveal(control);
  }
}

const reveal = (control) => control.closest("details")?.setAttribute("open", "");
