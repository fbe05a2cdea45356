import { get } from "../api/client.js";
import { ShownError } from "../api/errors.js";
import { identify, whySignedOut } from "../session.js";
import { refresh } from "../stage.js";
import { hint, logo, notice } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { field, textInput } from "../ui/fields.js";
import { form } from "../ui/form.js";

export function signInPage() {
  const input = textInput({
    type: "password",
    autocomplete: "current-password",
    required: true,
    "data-first": true,
  });

  async function submit() {
    const key = input.value.trim();
    // A header cannot carry anything else.
    if (!/^[ -~]+$/.test(key)) {
      throw new ShownError("A key has only plain letters, digits and signs. Copy it again.");
    }
    identify(key, await get("/v1/me", {}, { key }));
    refresh();
  }

  return h(
    "div.sign-in.stack",
    h("p.brand", logo(), "Veilroute"),
    h(
      "section.card.stack",
      h("div", h("h1", "Sign in"), h("p.lede", "Private routes, on a privacy budget.")),
      whySignedOut() && notice("warning", whySignedOut()),
      form(
        { label: "Sign in", submit },
        field("API key", input, "It is kept in this tab only, until you close it."),
      ),
    ),
    hint(
      "The first admin key is printed when the service first starts, unless ",
      h("code", "VEILROUTE_ADMIN_KEY"),
      " sets it.",
    ),
  );
}
