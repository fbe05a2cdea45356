// The bar at the top of every page.

import { may, signOut, whoAmI } from "./session.js";
import { button, logo } from "./ui/blocks.js";
import { fill, h } from "./ui/dom.js";

const SECTIONS = [
  { label: "Datasets", href: "#/", covers: /^#?\/?($|datasets|new-dataset|releases)/ },
  { label: "Networks", href: "#/networks", covers: /^#\/(networks|new-network)/ },
  { label: "Keys", href: "#/keys", covers: /^#\/(keys|new-key)/, ability: "manage" },
  { label: "Events", href: "#/events", covers: /^#\/events/, ability: "seeEvents" },
];

export function showMasthead() {
  const masthead = document.getElementById("masthead");
  const me = whoAmI();
  masthead.hidden = !me;
  if (!me) return fill(masthead);
  const links = SECTIONS.filter(({ ability }) => !ability || may(ability)).map(
    ({ label, href, covers }) =>
      h("a", { href, "aria-current": covers.test(location.hash) && "true" }, label),
  );
  return fill(
    masthead,
    h("a.brand", { href: "#/" }, logo(), "Veilroute"),
    h("nav", { "aria-label": "Main" }, links, h("a", { href: "/docs", target: "_blank" }, "API")),
    h(
      "div.account",
      me.name !== me.role && h("bdi.account-name", { title: me.name }, me.name),
      h("span.account-role", me.role),
      button("Sign out", () => signOut()),
    ),
  );
}
