// What an admin sees until there is a dataset.

import { get } from "../api/client.js";
import { badge, card, hint, linkButton } from "../ui/blocks.js";
import { h } from "../ui/dom.js";

export async function firstSteps() {
  const hasNetwork = (await get("/v1/networks", { limit: 1 })).items.length > 0;
  const step = (title, text, action) => h("li", h("div", h("strong", title), hint(text)), action);
  return card(
    {
      title: "From a map to a private route",
      text: "There are no datasets yet. It takes four steps.",
    },
    h(
      "ol.steps",
      step(
        "Import a road network",
        "The map is public. An OpenStreetMap extract will do.",
        hasNetwork
          ? badge("Done", "good")
          : linkButton("Import a network", "#/new-network", ".primary"),
      ),
      step(
        "Create a dataset",
        "Say what is protected, and set the privacy budget.",
        hasNetwork && linkButton("Create a dataset", "#/new-dataset", ".primary"),
      ),
      step("Upload the private data", "It is stored encrypted, and no key can read it back."),
      step("Make a release", "Pay once from the budget. Every route on it is then free."),
    ),
  );
}
