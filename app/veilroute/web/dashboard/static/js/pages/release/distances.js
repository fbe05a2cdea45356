// A `single_source` or `all_pairs` release: the distance between two nodes.

import { get } from "../../api/client.js";
import { confidence } from "../../format.js";
import { addPins } from "../../map/pins.js";
import { networkMap } from "../../map/road-map.js";
import { project } from "../../map/roads.js";
import { facts, figure } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { endsInAddress, explorer, rememberEnds } from "./explorer.js";

export async function distanceExplorer(view) {
  const { release, network, source, units, signal } = view;
  let mark = () => {};

  async function distance(ends) {
    mark(ends);
    rememberEnds(ends, view);
    const found = await get(`${source}/distance`, ends);
    return h(
      "div.stack",
      figure(
        units.isTime() ? "Travel time" : "Distance",
        units.show(found.distance),
        `Typically off by ${units.show(release.accuracy.typical_error)}`,
      ),
      facts([
        ["From", ends.source],
        ["To", ends.target],
        [
          `Worst case, ${confidence(release.accuracy.gamma)} sure`,
          `± ${units.show(found.error_bound)}`,
        ],
      ]),
    );
  }

  async function onReady(map, roads) {
    const nodeAt = (place) => roads.nearestNode(project(place));
    const pins = addPins(map, {
      fixedStart: await roads.locate(release.source),
      onStart: () => panel.say("Now choose where to go."),
      onPair(start, end) {
        const ends = { source: release.source ?? nodeAt(start), target: nodeAt(end) };
        if (ends.target === undefined) return panel.say("No road is near. Choose another point.");
        panel.showIds(ends);
        panel.ask(() => distance(ends));
      },
    });
    let newest = null;
    mark = async (ends) => {
      newest = ends;
      const places = await Promise.all([roads.locate(ends.source), roads.locate(ends.target)]);
      if (newest === ends) pins.put(...places);
    };
    const ends = endsInAddress(network);
    if (ends?.source) mark(ends);
  }

  const points =
    release.kind === "single_source"
      ? "a point on the map for its distance from A"
      : "two points on the map for the distance between them";
  const panel = await explorer(view, {
    invitation: `Click ${points}. This release holds no routes.`,
    action: "Find distance",
    byIds: distance,
  });
  const kept = endsInAddress(network);
  if (kept?.source) {
    panel.showIds(kept);
    panel.ask(() => distance(kept));
  }
  return panel.layout(network.bounds && networkMap({ network, onReady, signal }));
}
