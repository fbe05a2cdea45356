// A part of a page that loads by itself, and can be loaded again.

import { failure, loading } from "./blocks.js";
import { fill, h } from "./dom.js";

/**
 * Gives an element with a `load(build)` method. One build runs at a time, and only the newest is
 * shown, so a dragged slider neither floods the service nor ends on a stale answer.
 */
export function region(firstBuild) {
  const element = h("div.region");
  let wanted = null;

  async function work() {
    element.setAttribute("aria-busy", "true");
    if (!element.hasChildNodes()) fill(element, loading());
    let build, content;
    while (build !== wanted) {
      build = wanted;
      content = await attempt(build);
    }
    wanted = null;
    element.removeAttribute("aria-busy");
    fill(element, content);
  }

  async function attempt(build) {
    try {
      return await build();
    } catch (error) {
      return failure(error, () => element.load(build));
    }
  }

  element.load = (build) => {
    const isIdle = wanted === null;
    wanted = () => build();
    if (isIdle) work();
  };
  if (firstBuild) element.load(firstBuild);
  return element;
}
