// Numbers and times, as people read them.

const LOCALE = "en-GB";

const dates = (options) => {
  const formatter = new Intl.DateTimeFormat(LOCALE, options);
  return (time) => formatter.format(new Date(time));
};

// Every time names its zone: the reader's own, or a budget's for its periods.
const MONTH = { month: "short", year: "numeric" };
const DAY = { day: "numeric", ...MONTH };
const MINUTE = { ...DAY, hour: "2-digit", minute: "2-digit", timeZoneName: "short" };

export const moment = dates(MINUTE);
export const instant = dates({ ...MINUTE, second: "2-digit" });

/** A period's name. The budget gives its length and its zone. */
export function period(start, { period: length, timezone }) {
  const timeZone = timezone ?? "UTC";
  if (!isKnownZone(timeZone)) return `From ${dates({ ...MINUTE, timeZone: "UTC" })(start)}`;
  // An hour shows its offset, which tells the two passes of a repeated one apart.
  if (length === "hour") return dates({ ...MINUTE, timeZone })(start);
  const date = dates({ ...(length === "month" ? MONTH : DAY), timeZone })(noonOf(start));
  const city = timeZone.split("/").at(-1).replaceAll("_", " ");
  const clock = timeZone === "UTC" ? " UTC" : `, ${city} time`;
  return `${length === "week" ? "Week of " : ""}${date}${clock}`;
}

/** For the head of a narrow column, where the zone and the year are said elsewhere. */
export function shortPeriod(start, { period: length, timezone }) {
  const timeZone = timezone && isKnownZone(timezone) ? timezone : "UTC";
  if (length === "hour") return dates({ hour: "2-digit", minute: "2-digit", timeZone })(start);
  const parts = length === "month" ? MONTH : { day: "numeric", month: "short" };
  return dates({ ...parts, timeZone })(noonOf(start));
}

// The browser's rules for the zone may be older than the service's, so midnight is no guide.
const noonOf = (start) => Date.parse(start) + 12 * 3_600_000;

/** Such as "Monday 2 March 2026, 09:21 to 09:36, Europe/Paris; 15 minutes". */
export function timeRange(first, last, zone) {
  const timeZone = isKnownZone(zone) ? zone : "UTC";
  const weekday = dates({ weekday: "long", timeZone });
  const date = dates({ ...DAY, month: "long", timeZone });
  const clock = dates({ hour: "2-digit", minute: "2-digit", timeZone });
  const inFull = (time) => `${weekday(time)} ${date(time)}, ${clock(time)}`;
  const end = date(first) === date(last) ? clock(last) : inFull(last);
  const seconds = (Date.parse(last) - Date.parse(first)) / 1000;
  return `${inFull(first)} to ${end}, ${timeZone}; ${roughly(seconds)}`;
}

const SECONDS_IN = { year: 31_557_600, day: 86_400, hour: 3600, minute: 60 };

function roughly(seconds) {
  const [unit, size] = Object.entries(SECONDS_IN).find(([, each]) => seconds >= 2 * each) ?? [
    "second",
    1,
  ];
  return count(Math.round(seconds / size), unit);
}

export function isKnownZone(timeZone) {
  try {
    return Boolean(dates({ timeZone }));
  } catch {
    return false;
  }
}

export const clockOf = ({ timezone }) =>
  timezone && timezone !== "UTC" ? `${timezone} time` : "UTC";

export function number(value, digits = 4, roundingMode = "halfExpand") {
  const size = Math.abs(value);
  const notation = size !== 0 && (size < 1e-4 || size >= 1e12) ? "scientific" : "standard";
  const options = { maximumSignificantDigits: digits, roundingMode, notation };
  return value.toLocaleString(LOCALE, options).replace("E", "e");
}

/** For what is charged or promised, which must not be rounded. */
export const exact = (value) => number(value, 17);
/** For what still fits, so that the figure shown does fit. */
export const atMost = (value) => number(value, 4, "floor");
export const whole = (value) => value.toLocaleString(LOCALE);
export const count = (value, noun) => `${whole(value)} ${noun}${value === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function cost({ epsilon, delta }, show = exact) {
  return `ε\u00a0${show(epsilon)}${delta ? `, δ\u00a0${show(delta)}` : ""}`;
}

/** Only nothing reads as 0%, and only everything as 100%. */
export function percent(share) {
  if (share > 0 && share < 0.01) return "<1%";
  return share > 0.99 && share < 1 ? ">99%" : `${Math.round(share * 100)}%`;
}

export function confidence(gamma) {
  return gamma < 1e-6 ? "over 99.9999%" : `${number(100 * (1 - gamma), 6, "floor")}%`;
}

export function duration(seconds) {
  if (seconds < 59.5) return `${number(seconds, 2)}\u00a0s`;
  if (seconds < 3599.5) return twoUnits(Math.round(seconds), "min", "s");
  if (seconds < 100 * 3600) return twoUnits(Math.round(seconds / 60), "h", "min");
  return `${number(seconds / 3600, 3)}\u00a0h`;
}

export const span = (seconds) =>
  seconds < 48 * 3600 ? duration(seconds) : count(Math.round(seconds / 86400), "day");

export const age = (time) => span(Math.max(Math.round((Date.now() - Date.parse(time)) / 1000), 0));

/** In whole minutes, unless the interval is too narrow for them. */
export function likelyTime(seconds, low, high) {
  if (high - low < 120) return [duration(seconds), `likely ${duration(low)} to ${duration(high)}`];
  const [middle, from, to] = [seconds, low, high].map((each) => whole(Math.round(each / 60)));
  return [`${middle}\u00a0min`, `likely ${from} to ${to}`];
}

function twoUnits(amount, large, small) {
  const rest = amount % 60;
  return `${Math.floor(amount / 60)}\u00a0${large}${rest ? ` ${rest}\u00a0${small}` : ""}`;
}

export function length(metres) {
  return metres < 999.5 ? `${Math.round(metres)}\u00a0m` : `${number(metres / 1000, 3)}\u00a0km`;
}

export function fileSize(bytes) {
  if (bytes < 1e3) return count(bytes, "byte");
  return bytes < 1e6 ? `${number(bytes / 1e3, 3)}\u00a0kB` : `${number(bytes / 1e6, 3)}\u00a0MB`;
}
