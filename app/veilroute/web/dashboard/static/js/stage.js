// Puts one page at a time on screen, with its loading and error states.

import { failure, link, loading } from "./ui/blocks.js";
import { h } from "./ui/dom.js";

// Until then the old page stays, so that a quick one does not flash.
const PATIENCE_MS = 300;

const stage = document.getElementById("page");
let visit = new AbortController();

export const onNavigation = (listener) => addEventListener("hashchange", listener);
export const refresh = () => dispatchEvent(new HashChangeEvent("hashchange"));

export function go(address) {
  if (location.hash === address) refresh();
  else location.hash = address;
}

/** `build` gets a signal that aborts when the user leaves its page. */
export async function present(build) {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  stage.inert = true;
  const timer = setTimeout(() => signal.aborted || stage.replaceChildren(loading()), PATIENCE_MS);
  const page = await build(signal).catch((error) =>
    h(
      "div.narrow.stack",
      h("h1", "This page could not be shown"),
      failure(error, refresh),
      h("p", link("Back to the datasets", "#/")),
    ),
  );
  clearTimeout(timer);
  if (!signal.aborted) show(page);
}

function show(page) {
  stage.inert = false;
  stage.replaceChildren(page);
  scrollTo(0, 0);
  const heading = stage.querySelector("h1");
  document.title = `${heading.textContent} · Veilroute`;
  heading.tabIndex = -1;
  (stage.querySelector("[data-first]") ?? heading).focus({ preventScroll: true });
}
