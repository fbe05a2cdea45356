// The slots of a day or a week, by the clock of their own time zone.

const DAY_MINUTES = 1440;
const A_MONDAY = Date.UTC(2024, 0, 1);
export const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

export const slotsPerDay = ({ minutes }) => DAY_MINUTES / minutes;
export const slotCount = (slots) => slotsPerDay(slots) * (slots.cycle === "week" ? DAYS.length : 1);

export const slotTerms = ({ cycle, minutes, timezone }) =>
  `${minutes} minutes each, over a ${cycle}, in ${timezone} time`;

/** A `depart_at` in the slot. It has no zone, so the service reads it in that of the slots. */
export const departureIn = ({ minutes }, slot) =>
  new Date(A_MONDAY + slot * minutes * 60_000).toISOString().slice(0, 16);

/** Such a time on a day of the week, which is 0 for Monday, at a `clock` such as "09:00". */
export const momentOn = (day, clock) =>
  `${departureIn({ minutes: DAY_MINUTES }, day).slice(0, 11)}${clock}`;

export const clockAt = (slots, slot) => departureIn(slots, slot).slice(-5);

export function slotNow(slots) {
  const fields = { weekday: "short", hour: "numeric", minute: "numeric", hourCycle: "h23" };
  let parts;
  try {
    parts = new Intl.DateTimeFormat("en-GB", { ...fields, timeZone: slots.timezone });
  } catch {
    return 0; // The browser does not know the zone. The control shows which slot this is.
  }
  const now = Object.fromEntries(parts.formatToParts().map(({ type, value }) => [type, value]));
  const minute = DAYS.indexOf(now.weekday) * DAY_MINUTES + now.hour * 60 + Number(now.minute);
  return Math.floor(minute / slots.minutes) % slotCount(slots);
}
