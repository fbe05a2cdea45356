// Where navigation apps find a dataset's routes, and whether they need a key.

import { patch } from "../../api/client.js";
import { may } from "../../session.js";
import { refresh } from "../../stage.js";
import { button, card, hint } from "../../ui/blocks.js";
import { confirm } from "../../ui/confirm.js";
import { copyable } from "../../ui/copy.js";
import { h } from "../../ui/dom.js";
import { toast } from "../../ui/toast.js";

const CLOSED = {
  use: "For OSRM clients and navigation SDKs, with a reader key as a bearer token, as ?key= or as the access token.",
  state: "The OSRM URL needs a key. Some programs, such as VROOM, cannot send one.",
  change: "Open to everyone",
  consequence:
    "Anyone who can reach this server can then read the released travel times, as routes and as map tiles. They are already private, so this spends no budget.",
  done: "The routes are public.",
};
const OPEN = {
  use: "For OSRM clients and navigation SDKs. It is public, and needs no key.",
  state: "The OSRM URL needs no key. Each address has a rate limit.",
  change: "Require a key",
  consequence: "Programs that send no key will be refused within a second.",
  done: "The routes need a key.",
};

const wordsFor = ({ settings }) => (settings.public_routes ? OPEN : CLOSED);

export const hasOsrm = ({ dataset, network }) =>
  Boolean(network?.bounds) && !dataset.allow_negative;

export function osrmAddress(dataset) {
  return h(
    "section.osrm-address",
    { "aria-label": "OSRM URL" },
    h("strong", "OSRM URL"),
    copyable(`${location.origin}/osrm/${dataset.id}`),
    hint(wordsFor(dataset).use),
  );
}

export const publicRoutes = (context) =>
  card({
    title: "Public routes",
    text: wordsFor(context.dataset).state,
    actions: may("manage") && publicRoutesButton(context),
  });

export function publicRoutesButton({ dataset, path }) {
  const { change, consequence, done } = wordsFor(dataset);
  const ask = () =>
    confirm({
      title: `${change}?`,
      content: h("p", consequence),
      label: "Confirm",
      look: ".primary",
      async work() {
        await patch(`${path}/settings`, { public_routes: !dataset.settings.public_routes });
        toast(done);
        refresh();
      },
    });
  return button(change, ask, ".small");
}
