// When a route is driven: from the picker's hour, or so as to arrive by a time.

import { fromAddress, keepInAddress } from "../../address.js";
import { DAYS, momentOn, slotsPerDay } from "../../slots.js";
import { figure, hint } from "../../ui/blocks.js";
import { h, uniqueId } from "../../ui/dom.js";
import { checkbox, field, select } from "../../ui/fields.js";

const KEPT_ARRIVAL = /^([0-6])-((?:[01]\d|2[0-3]):[0-5]\d)$/;
const USUAL_ARRIVAL = "09:00";

/** `onChange()` hears of anything that calls for another route. */
export function routeTiming({ release: { slots }, picker, signal }, onChange) {
  const isWeek = slots.cycle === "week";
  const [isKept, keptDay, keptTime] = KEPT_ARRIVAL.exec(fromAddress("arrive") ?? "") ?? [];
  const name = uniqueId();
  const leave = h("input", { type: "radio", name, checked: !isKept });
  const arrive = h("input", { type: "radio", name, checked: Boolean(isKept) });
  const days = DAYS.map((label, number) => [String(number), label]);
  const day = select(days, { value: isWeek ? keptDay : "0" });
  const time = h("input", { type: "time", required: true, value: keptTime ?? USUAL_ARRIVAL });
  const moving = checkbox("Take each road at the hour when it is reached", {
    checked: fromAddress("moving") === "true",
  });
  const isMoving = () => moving.firstChild.checked || null;
  const departure = h("div", picker.element);
  const arrival = h(
    "div.stack",
    { onchange: changed },
    isWeek && field("Day of arrival", day),
    field("Arriving by", time, `${slots.timezone} time`),
  );
  // A time that is half typed is empty, and the last whole one holds.
  let clock = time.value;

  function update() {
    clock = time.value || clock;
    [departure.hidden, arrival.hidden] = [arrive.checked, leave.checked];
    const kept = arrive.checked ? `${day.value}-${clock}` : null;
    keepInAddress({ arrive: kept, moving: isMoving() }, signal);
  }

  function changed() {
    update();
    onChange();
  }

  function switched() {
    if (arrive.checked) day.value = Math.floor(picker.slot() / slotsPerDay(slots));
    changed();
  }

  picker.onChange(() => leave.checked && onChange());
  moving.addEventListener("change", changed);
  update();
  const ways = h(
    "div.checkbox-row",
    { role: "radiogroup", "aria-label": "When", onchange: switched },
    h("label.checkbox", leave, "Leave at"),
    h("label.checkbox", arrive, "Arrive by"),
  );
  return {
    element: h("div.stack", ways, departure, arrival, moving),
    query: () => ({
      depart_at: leave.checked ? picker.departure() : null,
      arrive_by: arrive.checked ? momentOn(Number(day.value), clock) : null,
      time_dependent: isMoving(),
    }),
    /** The map shows the hour at which a route sets off. */
    follow: ({ slot }) => arrive.checked && picker.show(slot),
    leaveIn(slot) {
      leave.checked = true;
      update();
      picker.choose(slot);
    },
  };
}

/** The times are by the clock of the slots, as the service wrote them. */
export function timetable({ depart_at: departure, arrive_at: arrival }, { arrive_by }, slots) {
  if (!departure) return null;
  const dateOf = (moment) => moment.slice(0, 10);
  const weekday = (moment) => DAYS[(new Date(dateOf(moment)).getUTCDay() + 6) % 7];
  const shown = (moment) =>
    `${slots.cycle === "week" ? `${weekday(moment)} ` : ""}${moment.slice(11, 16)}`;
  const isOvernight = slots.cycle !== "week" && dateOf(departure) !== dateOf(arrival);
  const end = `${shown(arrival)}${isOvernight ? " on the next day" : ""}`;
  return arrive_by
    ? figure("Leave by", shown(departure), `To arrive at ${end}, if the trip takes its usual time.`)
    : hint(`Leaving at ${shown(departure)}, it arrives at ${end}.`);
}
