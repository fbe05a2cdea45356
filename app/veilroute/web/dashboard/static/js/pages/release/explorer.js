// The panel that asks a release about two places, by node id or from the map beside it.

import { fromAddress, keepInAddress } from "../../address.js";
import { card, hint, more, notice } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { field } from "../../ui/fields.js";
import { nodeInputs } from "../../ui/node-input.js";
import { region } from "../../ui/region.js";

/** `byIds({ source, target })` gives the content of an answer. `choices` stand above it. */
export async function explorer(view, { invitation, action, byIds, choices }) {
  const { network, release, title } = view;
  const nodes = await nodeInputs(network);
  const [source, target] = [nodes.source(), nodes.target()];
  if (release.source != null) Object.assign(source, { value: release.source, readOnly: true });
  const answer = region();
  answer.setAttribute("aria-live", "polite");

  const say = (text) => answer.load(() => h("p.invitation", text));
  const ask = (question) => answer.load(() => question().catch(explain));

  const form = h(
    "form.stack",
    {
      onsubmit(event) {
        event.preventDefault();
        ask(() => byIds({ source: source.value.trim(), target: target.value.trim() }));
      },
    },
    field("From node", source),
    field("To node", target),
    nodes.list,
    h("div.actions", h("button.button", { type: "submit" }, action)),
  );
  say(network.bounds ? invitation : "This network has no coordinates, so ask by node id.");
  const words = { title, text: "Queries are free, however many you make." };
  const keyboard = hint("On the map, arrow keys pan, + and − zoom, and Enter places a point.");
  return {
    say,
    ask,
    showIds(ends) {
      [source.value, target.value] = [ends.source, ends.target];
    },
    layout: (map) =>
      map
        ? h(
            "div.with-aside",
            map,
            card(words, choices, answer, more("By keyboard or node id", keyboard, form)),
          )
        : card(words, choices, h("div.halves", form, answer)),
  };
}

/** Two node ids or two coordinates, or null. Those of another map mean nothing on this one. */
export function endsInAddress(network) {
  if ((fromAddress("map") ?? network.id) !== network.id) return null;
  const given = [
    ["source", "target"],
    ["from", "to"],
  ].find((names) => names.every(fromAddress));
  return given ? Object.fromEntries(given.map((name) => [name, fromAddress(name)])) : null;
}

export const rememberEnds = ({ source, target, from, to }, { network, signal }) =>
  keepInAddress({ source, target, from, to, map: (source ?? from) && network.id }, signal);

function explain(error) {
  if (error.code !== "no_route") throw error;
  return notice("info", "No route joins these two places. Try others.");
}
