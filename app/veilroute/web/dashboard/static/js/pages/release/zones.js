// A `paths` release from zone to zone: choose the zones, and then one to start from.

import { get } from "../../api/client.js";
import { count } from "../../format.js";
import { networkMap } from "../../map/road-map.js";
import { zoneGrid } from "../../map/zone-grid.js";
import { button, card, failure, hint, warnings } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { field, select, textInput } from "../../ui/fields.js";
import { filePicker } from "../../ui/file-picker.js";
import { region } from "../../ui/region.js";
import { zoneTimes } from "./zone-times.js";

const asFile = (features) => new Blob([JSON.stringify({ type: "FeatureCollection", features })]);
const faint = (roads) => ({
  classes: [{ colour: "--field-line", edges: [...roads.edges.keys()] }],
});

export function zonesView(view) {
  const { network, source, picker, signal } = view;
  const file = filePicker({ label: "Zones", help: "GeoJSON, with a polygon for each zone." });
  const reading = region();
  const parts = { panel: h("div.stack"), legend: h("div.map-footer"), list: h("div") };
  let onMap, shown;
  const whenMapped = new Promise((resolve) => (onMap = resolve));

  const asker =
    (body, options) =>
    (query, read = "json") =>
      get(`${source}/zones`, { ...options, ...query }, { method: "POST", body, read, signal });

  /** Gives the table that it shows. */
  async function show(ask) {
    shown?.remove();
    shown = null;
    const table = await ask({ slot: picker?.slot(), outlines: true });
    shown = zoneTimes(view, await whenMapped, table, ask, parts);
    return table;
  }

  const readFile = (options) =>
    reading.load(async () => {
      const [body] = await file.files();
      try {
        const table = await show(asker(body, options));
        const chosen = { ...options, id_property: table.id_property };
        // The control says which property was taken.
        const told = table.warnings.filter((text) => !text.startsWith("The zones are named by"));
        return [fileOptions(chosen, table.id_candidates, readFile), warnings(told)];
      } catch (error) {
        if (!error.option) throw error;
        return [failure(error), fileOptions(options, error.candidates ?? [], readFile, error)];
      }
    });

  const useGrid = () =>
    reading.load(async () => {
      file.input.value = "";
      file.input.dispatchEvent(new Event("change"));
      const squares = zoneGrid(await whenMapped, network.bounds);
      const { places } = await asker(asFile(squares))({ slot: picker?.slot() });
      const kept = squares.filter((_, zone) => places[zone].length > 0);
      if (kept.length === 0) return hint("No street is in view. Move the map, and try again.");
      const table = await show(asker(asFile(kept)));
      const told = `${count(kept.length, "square")} with streets. Zoom in for a finer grid.`;
      return [hint(told), warnings(table.warnings)];
    });

  file.element.addEventListener("change", () => file.chosen().length > 0 && readFile({}));
  const map = networkMap({ network, colouring: faint, onReady: (ready) => onMap(ready), signal });
  map.append(parts.legend);
  const panel = card(
    { title: "Zone to zone", text: "Typical times between districts. They are free." },
    file.element,
    h("div.actions", button("Use a grid over the map", useGrid, ".small")),
    reading,
    parts.panel,
  );
  panel.classList.add("zone-panel");
  return [h("div.with-aside", map, panel), parts.list];
}

/** An option appears once it is set, or once a `refusal` asks for it. */
function fileOptions(options, candidates, onChange, refusal) {
  const names = [...new Set([...candidates, options.id_property].filter(Boolean))];
  const own = options.id_property ? [] : [["", "As in the file"]];
  const property = select([...own, ...names.map((name) => [name, name])], {
    value: options.id_property ?? "",
  });
  const crs = textInput({ value: options.crs, placeholder: "EPSG:32633" });
  const changed = () => onChange({ id_property: property.value || null, crs: crs.value || null });
  return h(
    "div.stack",
    { onchange: changed },
    names.length > 0 && field("Name zones by", property),
    Boolean(options.crs || refusal?.option === "crs") && field("Coordinate system", crs),
  );
}
