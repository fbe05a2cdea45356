// Fields for what can be said about a file. They are read from the API's own description, so
// they carry the names that its error messages use.

import { get } from "../api/client.js";
import { inWords } from "../vocabulary.js";
import { h } from "./dom.js";
import { field, numberInput, select, textInput } from "./fields.js";

const OWN_CONTROLS = ["observed_at", "dry_run"];
const FOR_TIMES = ["slot_column", "entered_at_column", "timezone", "date_order"];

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
  const labelled = (control) =>
    field(inWords(control.name), control, schemas[control.name].description);
  return {
    /** Those named in `leading` come first. */
    fields(leading) {
      const names = new Set([...leading, ...Object.keys(schemas)]);
      const ordered = [...names].flatMap((name) => controls.filter((each) => each.name === name));
      return h("div.field-grid", ordered.map(labelled));
    },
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
    return select([...automatic, ...values.map((each) => [each, each])], {
      name,
      value: schema.default,
    });
  }
  return type === "string" ? textInput({ name }) : numberInput({ name });
}
