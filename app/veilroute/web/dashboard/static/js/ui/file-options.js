// Fields for what can be said about a file. They are read from the API's own description, so
// every option that its error messages name is there.

import { get } from "../api/client.js";
import { inWords, valueInWords } from "../vocabulary.js";
import { h } from "./dom.js";
import { field, numberInput, select, textInput } from "./fields.js";

const OWN_CONTROLS = ["observed_at", "source", "dry_run"];
// As in formats/options/times.py.
const FOR_TIMES = [
  "slot_column",
  "entered_at_column",
  "week_starts",
  "timezone",
  "date_order",
  "time_format",
  "date",
  "date_column",
  "zone_column",
  "time_origin",
  "repeated_hour",
];

// An option goes under the first heading that fits its name, so a new one needs no entry here.
const GROUPS = {
  "Whose rows they are": /^(contributor|trip|folder)_/,
  Values: /^(column|unit|missing|repeated)$/,
  Edges: /^(edge|source|target)_/,
  Times: /time|date|zone|hour|start|slot|entered|interval/,
  Places: /^(x|y|point|line|axis|coordinate)_|^crs$/,
  "Matching to roads": /^(accuracy|max|stop)_/,
  "The file": /(?:)/,
};

let description = null;

async function operation(path) {
  description ??= await get("/openapi.json");
  return description.paths[path].post;
}

const resolved = (schema) =>
  schema.$ref ? description.components.schemas[schema.$ref.split("/").at(-1)] : schema;

export async function importOptions() {
  const { requestBody } = await operation("/v1/networks/import");
  const { properties } = resolved(requestBody.content["multipart/form-data"].schema);
  const { id: _id, files: _files, ...schemas } = properties;
  return options(schemas);
}

export async function uploadOptions(route, { slots, budget }) {
  const { parameters } = await operation(`/v1/datasets/{dataset_id}/${route}`);
  const readsTimes = slots || budget.period || route === "traces";
  const leftOut = readsTimes ? OWN_CONTROLS : [...OWN_CONTROLS, ...FOR_TIMES];
  const wanted = parameters.filter((each) => each.in === "query" && !leftOut.includes(each.name));
  return options(Object.fromEntries(wanted.map(({ name, schema }) => [name, schema])));
}

function options(schemas) {
  const controls = Object.entries(schemas).map(([name, schema]) => controlFor(name, schema));
  // Another option is called by its label. The rest that is in backticks is a value to type.
  const marked = (text) =>
    Object.hasOwn(schemas, text) ? h("strong", inWords(text)) : h("code", text);
  const help = (name) =>
    schemas[name].description?.split("`").map((text, place) => (place % 2 ? marked(text) : text));
  const labelled = (control) => field(inWords(control.name), control, help(control.name));
  const groupOf = ({ name }) => Object.keys(GROUPS).find((title) => GROUPS[title].test(name));
  const isColumn = ({ name }) => name.endsWith("column");
  return {
    /** Those named in `leading` come first. */
    fields(leading) {
      const names = new Set([...leading, ...Object.keys(schemas)]);
      const ordered = [...names].flatMap((name) => controls.filter((each) => each.name === name));
      return h("div.field-grid", ordered.map(labelled));
    },
    /** Under headings, each with its columns first. */
    groups() {
      const ordered = controls.toSorted((a, b) => isColumn(b) - isColumn(a));
      return Object.keys(GROUPS).map((title) => {
        const fields = ordered.filter((each) => groupOf(each) === title).map(labelled);
        return (
          fields.length > 0 &&
          h("fieldset.option-group", h("legend", title), h("div.field-grid", fields))
        );
      });
    },
    help,
    columns: controls.filter(isColumn).map(({ name }) => name),
    /** One like the form's own, for use elsewhere on the page. */
    spareControl: (name) => controlFor(name, schemas[name]),
    control: (name) => controls.find((each) => each.name === name),
    values: () =>
      Object.fromEntries(
        controls.filter((each) => each.value).map((each) => [each.name, valueOf(each)]),
      ),
  };
}

const valueOf = (control) =>
  control.matches("textarea")
    ? control.value.split("\n").filter((line) => line.trim())
    : control.value;

function controlFor(name, schema) {
  const { type, enum: values } = resolved(schema.anyOf?.[0] ?? schema);
  if (type === "boolean") {
    return select(
      [
        ["", "Automatic"],
        ["true", "Yes"],
        ["false", "No"],
      ],
      { name },
    );
  }
  if (type === "array") {
    return h("textarea", { name, rows: 2, spellcheck: "false", placeholder: "One on each line" });
  }
  if (values) {
    const automatic = schema.default ? [] : [["", "Automatic"]];
    return select([...automatic, ...values.map((each) => [each, valueInWords(name, each)])], {
      name,
      value: schema.default,
    });
  }
  if (name === "date") return h("input", { type: "date", name });
  return type === "string" ? textInput({ name }) : numberInput({ name });
}
