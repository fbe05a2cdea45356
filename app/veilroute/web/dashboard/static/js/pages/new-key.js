import { getAll, post } from "../api/client.js";
import { ShownError } from "../api/errors.js";
import { heading, link, linkButton, notice, theirs, warnings } from "../ui/blocks.js";
import { copyable } from "../ui/copy.js";
import { fill, h } from "../ui/dom.js";
import {
  checkbox,
  choices,
  deltaInput,
  field,
  momentIn,
  momentInput,
  nameInput,
  numberIn,
  onlyWhen,
  positiveInput,
  textInput,
} from "../ui/fields.js";
import { form } from "../ui/form.js";
import { ROLES } from "../vocabulary.js";

const SOURCE_HELP =
  "Optional. The key then uploads as this source, such as a fleet, and sees and erases no other’s versions.";

export async function newKeyPage() {
  const name = textInput({ name: "name", required: true, maxlength: 200, pattern: ".*\\S.*" });
  const role = choices("Role", ROLES);
  const scope = scopeFields(await getAll("/v1/datasets"));
  const allowance = allowanceFields();
  const source = nameInput({ name: "source", required: false });
  const expiry = momentInput({ name: "expires_at" });

  async function submit() {
    const created = await post("/v1/keys", {
      name: name.value.trim(),
      role: role.value,
      datasets: role.value === "admin" ? undefined : scope.value(),
      allowance: role.value === "analyst" ? allowance.value() : undefined,
      source: (role.value === "curator" && source.value) || undefined,
      expires_at: momentIn(expiry),
    });
    fill(panel, secret(created, linkButton("Done", "#/keys", ".primary")))
      .querySelector("button")
      .focus();
  }

  const panel = h(
    "div.card",
    form(
      { label: "Create key", submit, beside: linkButton("Cancel", "#/keys") },
      field("Name", name, "Who or what will use it. The ledger shows this name."),
      role,
      onlyWhen(role, () => role.value !== "admin", scope.content),
      onlyWhen(role, () => role.value === "curator", field("Source", source, SOURCE_HELP)),
      onlyWhen(role, () => role.value === "analyst", allowance.content),
      field("Expires at (UTC)", expiry, "Optional. Rotating it can give it a later date."),
    ),
  );
  return h(
    "div.narrow.stack",
    heading({ parent: link("Keys", "#/keys"), title: "New key" }),
    panel,
  );
}

function scopeFields(datasets) {
  const limited = checkbox("Limit it to some datasets", { disabled: datasets.length === 0 });
  const boxes = datasets.map(({ id }) => checkbox(id, { value: id }));
  return {
    content: [limited, onlyWhen(limited, () => limited.control.checked, h("div.checklist", boxes))],
    value() {
      if (!limited.control.checked) return undefined;
      const ids = boxes.filter((box) => box.control.checked).map((box) => box.control.value);
      if (ids.length === 0) throw new ShownError("Tick at least one dataset, or lift the limit.");
      return ids;
    },
  };
}

function allowanceFields() {
  const limited = checkbox("Limit what it may spend");
  const epsilon = positiveInput({ name: "allowance.epsilon", required: true });
  const delta = deltaInput({ name: "allowance.delta", placeholder: "0" });
  const fields = h(
    "div.field-grid",
    field("Allowance ε", epsilon, "Of each dataset’s budget, in each period."),
    field("Allowance δ", delta),
  );
  return {
    content: [limited, onlyWhen(limited, () => limited.control.checked, fields)],
    value: () =>
      limited.control.checked ? { epsilon: numberIn(epsilon), delta: numberIn(delta) } : undefined,
  };
}

export const secret = ({ name, key, warnings: doubts }, done) => [
  h("h2", "The key for ", theirs(name)),
  notice("warning", "Copy it now. Only its hash is stored, so it cannot be shown again."),
  copyable(key),
  warnings(doubts),
  h("div.actions", done),
];
