// Releases whose reply was lost: what became of them.

import { cost, moment } from "../../format.js";
import { linkButton } from "../../ui/blocks.js";
import { KINDS } from "../../vocabulary.js";

/** What to say of an open order, once its `charge` has been asked for. */
export function fateOf({ charge, kind, epsilon, delta }) {
  const opening = "The reply to an earlier order never arrived";
  if (!charge) {
    return `${opening}: ${KINDS[kind].label}, for ${cost({ epsilon, delta })}. Nothing has been charged for it so far.`;
  }
  const erased = charge.pruned_at ? " It has been erased since." : "";
  return `${opening}, but that release was made: ${KINDS[charge.kind].label} of version ${charge.version}, charged ${cost(charge)} on ${moment(charge.created_at)}.${erased}`;
}

/** Whoever follows it has been told the outcome, so `close` ends the order. */
export function releaseLink({ charge }, close) {
  if (!charge || charge.pruned_at) return null;
  const link = linkButton("See the release", `#/releases/${charge.release}`);
  link.addEventListener("click", close);
  return link;
}
