// What each of a file's menus is called, and what it offers.

import { zoneNames } from "../../ui/fields.js";
import { FILE_PARTS, inWords, isFilePart, valueInWords } from "../../vocabulary.js";

const LABELS = {
  x_column: "Longitude from",
  y_column: "Latitude from",
  x_hemisphere_column: "East or west from",
  y_hemisphere_column: "North or south from",
  coordinate_unit: "Coordinates are in",
  crs: "Coordinate system",
  line_column: "Drive from",
  unit: "Values in",
  time_unit: "Times are in",
  axis_order: "A point is written",
  interval_s: "Seconds between points",
  date_order: "A date is written",
  date: "The day of these times",
  timezone: "Times are in the zone",
  time_format: "A time is written",
  time_origin: "Times count from",
  start_column: "Drive’s start from",
  start_unit: "Starts are in",
  repeated_hour: "Pass of the repeated hour",
  week_starts: "The week starts on",
  folder_depth: "Folders that name the person",
  where: "Keep only rows where",
  repeated: "Rows that repeat",
  missing: "Edges without a value",
};
const TAKE_FILE_PARTS = ["contributor_column", "trip_column", "date_column"];
const LONGEST_HINT = 32;

export function labelOf(option, route, { input }) {
  if (option === "column") return input === "counts" ? "Count from" : "Weight from";
  if (option === "time_column" && route === "trips") return "Travel time from";
  if (LABELS[option]) return LABELS[option];
  const isColumn = option.endsWith("_column");
  return isColumn ? `${inWords(option.slice(0, -7))} from` : `${inWords(option)} of this file`;
}

/**
 * Pairs of a value and its label, or of a heading and more pairs. Null if there is nothing to
 * choose among. `read` is what the service took for the option when it last read the file.
 */
export function menuItems(option, { control, candidates, read, isNeeded, ...file }) {
  const isColumn = option.endsWith("column");
  const parts = fileParts(option, file);
  const listed = [...(control.options ?? [])].map(({ value }) => value);
  const all = isColumn ? file.header : option === "timezone" ? zoneNames() : listed.filter(Boolean);
  const likely = candidates.filter((each) => !isColumn || !isFilePart(each, file.header));
  const rest = all.filter((each) => !likely.includes(each));
  const groups = [
    [rest.length ? "Likely" : "Columns", likely],
    [likely.length ? "Other columns" : "Columns", rest],
    ["Not a column", parts],
  ].filter(([, values]) => values.length);
  if (groups.length === 0) return null;

  const nameOf = isColumn ? columnNamer(file) : (each) => valueInWords(option, each);
  const pairs = (values) => [...new Set(values)].map((value) => [value, nameOf(value)]);
  const values = groups.flatMap(([, each]) => each);
  const typed = control.value && !values.includes(control.value) ? [control.value] : [];
  const unread = isNeeded ? "Choose…" : "Automatic";
  const untouched = read ? `${isolated(nameOf(read))} (automatic)` : unread;
  const hasDefault = Boolean(listed[0]);
  const isGrouped = isColumn && groups.length > 1;
  return [
    ...(hasDefault ? [] : [["", control.value ? "Automatic" : untouched]]),
    ...pairs(typed),
    ...(isGrouped ? groups.map(([title, each]) => [title, pairs(each)]) : pairs(values)),
  ];
}

/** A single file is sent without its name or its folder. */
function fileParts(option, { route, header, isArchive }) {
  if (route !== "traces" || !TAKE_FILE_PARTS.includes(option)) return [];
  const alone = option === "contributor_column" ? ["file"] : [];
  return (isArchive ? Object.keys(FILE_PARTS) : alone).filter((each) => isFilePart(each, header));
}

/** A file without a header has numbers for names. */
export const isNumbered = (header) => header.every((name, place) => name === String(place + 1));

function columnNamer({ header, rows, isArchive }) {
  const data = rows.filter((row) => row.some((cell) => /\d/.test(cell)));
  // Rows may be wider than the columns that are listed, and so may titles above them.
  const cells =
    data.find((row) => row.length === header.length) ??
    data.findLast((row) => row.length > header.length) ??
    [];
  return (name) => {
    if (isFilePart(name, header)) return isArchive ? FILE_PARTS[name] : "The whole file";
    if (!isNumbered(header) || !header.includes(name)) return name;
    const cell = cells[name - 1];
    if (!cell) return `Column ${name}`;
    return `Column ${name}: ${cell.length > LONGEST_HINT ? `${cell.slice(0, LONGEST_HINT)}…` : cell}`;
  };
}

// An option can hold no <bdi>.
const isolated = (text) => `\u2068${text}\u2069`;
