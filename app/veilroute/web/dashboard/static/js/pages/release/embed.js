// The lines that put a dataset's map on another site, and what that page needs to be let in.

import { get } from "../../api/client.js";
import { may } from "../../session.js";
import { card, hint, link, notice } from "../../ui/blocks.js";
import { copyable } from "../../ui/copy.js";
import { fill, h } from "../../ui/dom.js";
import { checkbox } from "../../ui/fields.js";
import { hasOsrm, publicRoutesButton } from "../dataset/osrm.js";

const TITLE = "Put the map on your site";
const OPEN = "This dataset’s routes are public, so the page needs no key.";
const CLOSED =
  "The page needs a key. Replace READER_KEY with a reader key for this dataset, which every visitor will be able to see. Or have an admin make its routes public.";
const OTHER_RELEASE = "The page shows the release that the dataset serves, which is not this one.";

export async function embedCard(view) {
  const { dataset, release, picker, signal } = view;
  if (!hasOsrm(view)) {
    return card({ title: TITLE, text: "This network has no coordinates, so it has no map." });
  }
  const template = await get("/admin/embed.txt", {}, { read: "text", signal });
  const isPublic = dataset.settings.public_routes;
  const isServed = dataset.serving?.release === release.id;
  const oneSlot = picker && isServed && checkbox("", { onchange: show });
  const [slotWords, lines] = [h("span"), h("div.stack")];
  if (oneSlot) oneSlot.append(slotWords);

  function show() {
    const url = new URL(`/osrm/${dataset.id}/tile/v1/driving/tiles.json`, location.origin);
    if (oneSlot && oneSlot.querySelector(":checked")) {
      url.searchParams.set("depart_at", picker.departure());
    }
    if (!isPublic) url.searchParams.set("key", "READER_KEY");
    if (oneSlot) fill(slotWords, `Always show ${picker.startOf(picker.slot())}, not the present`);
    const page = copyable(template.replace("TILEJSON_URL", url.href));
    page.querySelector("code").tabIndex = 0; // it scrolls
    fill(
      lines,
      h("div.tight", h("strong", "TileJSON, for a map that you have"), copyable(url.href)),
      h("div.tight.snippet", h("strong", "A whole page"), page),
    );
  }

  picker?.onChange(show);
  show();
  const cures = may("manage") ? [link("Keys", "#/keys"), publicRoutesButton(view)] : [];
  return card(
    { title: TITLE, text: "Vector tiles of the served release. Any number of views is free." },
    !isServed && notice("warning", OTHER_RELEASE),
    isPublic ? notice("info", OPEN) : notice("info", CLOSED, ...cures),
    oneSlot,
    lines,
    hint(
      "Save it beside maplibre-gl.js and maplibre-gl.css, from the dist folder of the npm package maplibre-gl, version 5.",
      !isPublic && " If the operator has set VEILROUTE_CORS_ORIGINS, it must list your site.",
    ),
  );
}
