// The releases that are their own result: listed distances, a spanning tree or a matching.

import { count, whole } from "../../format.js";
import { chosenEdges } from "../../map/colouring.js";
import { networkMap } from "../../map/road-map.js";
import { card, hint, theirs } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { longTable } from "../../ui/table.js";

export function listedResult({ release, title, units }) {
  const { distances, pairs } = release.result;
  const columns = [
    ["From", (place) => theirs(pairs[place][0])],
    ["To", (place) => theirs(pairs[place][1])],
    [
      "Distance",
      (place) => (distances[place] === null ? "No route" : units.show(distances[place])),
      ".number",
    ],
  ];
  const text = `${count(pairs.length, "pair")}, in the order asked for.`;
  return card({ title, text }, longTable(columns, [...distances.keys()]));
}

export function edgeResult({ release, network, title, signal }) {
  const { edges } = release.result;
  const text = `${count(edges.length, "edge")} of the network’s ${whole(network.edge_count)}.`;
  const list = card(
    { title, text },
    longTable([["Edge", theirs]], edges, hint("It chose no edge.")),
  );
  if (!network.bounds) return list;
  const colouring = (roads) => chosenEdges(roads, edges, "Chosen edges");
  return h("div.with-aside", networkMap({ network, colouring, signal }), list);
}
