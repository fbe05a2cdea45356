// The API's names, in plain words.

import { capital } from "./format.js";

export const KINDS = {
  paths: { label: "Routes", text: "A time for every road. Any route is then free." },
  distances: { label: "Listed distances", text: "Only the pairs that you name." },
  single_source: { label: "From one node", text: "The distance to every other node." },
  all_pairs: { label: "All distances", text: "Between any two nodes, without routes." },
  spanning_tree: { label: "Spanning tree", text: "The lightest edges that join everything." },
  matching: { label: "Matching", text: "The best way to pair up the nodes." },
};

export const INPUTS = {
  weights: { label: "Weights", text: "A travel time, or any other cost, for each edge." },
  counts: { label: "Vehicle counts", text: "Turned into times by each road’s capacity." },
  trips: {
    label: "Trips",
    text: "Raw GPS, or times on edges. The service limits each contributor.",
  },
};

export const TRIP_BOUNDS = {
  edges: { label: "Edges per contributor", text: "With more, each one is given less weight." },
  delay: { label: "Usual delay", text: "Over free flow, on an edge of typical length." },
  max_slowdown: { label: "Largest slowdown", text: "Times are cut at this multiple of free flow." },
  speed_kmh: { label: "Assumed speed, km/h", text: "Where the map has no free-flow times." },
};

export const ROLES = {
  reader: { label: "Reader", text: "Queries releases. Spends nothing." },
  analyst: { label: "Analyst", text: "Spends budget, and reads ledgers and releases." },
  curator: { label: "Curator", text: "Uploads private data. Cannot read it back." },
  auditor: { label: "Auditor", text: "Reads budgets, ledgers and events. Changes nothing." },
  admin: { label: "Admin", text: "Everything, including keys." },
};

export const ESTIMATORS = {
  calibrated: "Calibrated (most accurate)",
  clamped: "Clamped at zero",
  paper: "Shifted, as in the paper",
};

const SPELT = {
  crs: "CRS",
  accuracy_m: "Accuracy, m",
  max_gap_s: "Longest gap, s",
  stop_s: "Shortest stop, s",
  interval_s: "Interval, s",
  lon: "Longitude",
  lat: "Latitude",
  outside_period: "Timed outside the period",
};

export const inWords = (name) =>
  Object.hasOwn(SPELT, name) ? SPELT[name] : capital(name.replaceAll("_", " "));

/** What may stand in for a column of GPS. */
export const FILE_PARTS = {
  file: "Each file",
  file_name: "The file’s name, in any folder",
  folder: "The file’s folder",
};

export const isFilePart = (name, header) =>
  Object.hasOwn(FILE_PARTS, name) && !header.includes(name);

const VALUES = {
  date_order: {
    dmy: "Day first: 31/12/2026",
    mdy: "Month first: 12/31/2026",
    ymd: "Year first: 26/12/31",
  },
  axis_order: { lon_lat: "Longitude, then latitude", lat_lon: "Latitude, then longitude" },
  coordinate_unit: {
    e5: "degrees × 100,000",
    e6: "degrees × 1,000,000",
    e7: "degrees × 10,000,000",
    nmea: "ddmm.mmmm, as in NMEA",
  },
  week_starts: { monday: "Monday", sunday: "Sunday" },
};

export const valueInWords = (option, value) => VALUES[option]?.[value] ?? value;

export const sourceName = (source) => source ?? "(no source)";

const BOUNDERS = { service: "The service", uploader: "The uploader" };
export const boundedBy = (version) => BOUNDERS[version.bounded_by] ?? BOUNDERS.service;
