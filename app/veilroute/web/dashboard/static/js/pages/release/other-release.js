// The controls for what a release is compared with: another release, another time, or both.

import { fromAddress, keepInAddress } from "../../address.js";
import { get, getAll } from "../../api/client.js";
import { moment } from "../../format.js";
import { clockAt, DAYS, slotCount, slotsPerDay } from "../../slots.js";
import { fill, h } from "../../ui/dom.js";
import { field, select } from "../../ui/fields.js";

const RELEASES_A_PAGE = 100;

/** Newest first. They include the one in the address, which may be of another dataset. */
export async function comparableReleases({ release, path }) {
  const query = { kind: "paths", order: "desc", limit: RELEASES_A_PAGE };
  const listed = await getAll(
    `${path}/releases`,
    query,
    (each) => each.sequence < release.sequence,
  );
  const hasTimes = release.slots && slotCount(release.slots) > 1;
  const others = listed.filter(({ id, network }) =>
    id === release.id ? hasTimes : network === release.network,
  );
  const kept = fromAddress("with");
  if (!kept || listed.some(({ id }) => id === kept)) return { others };
  try {
    return { others: [...others, await get(`/v1/releases/${encodeURIComponent(kept)}`)] };
  } catch (error) {
    return { others, lost: `The release in this link cannot be compared. ${error.message}` };
  }
}

/** `query()` gives the API's parameters for what is chosen. */
export function otherPicker({ release, picker, signal }, others, onChange) {
  const byId = (wanted) => others.find(({ id }) => id === wanted);
  const before = others.find(({ sequence }) => sequence < release.sequence);
  const first = byId(fromAddress("with")) ?? before ?? byId(release.id) ?? others.at(-1);
  const options = others.map((each) => [each.id, labelOf(each, release)]);
  const which = select(options, { value: first.id });
  const time = select([]);
  const timeField = field("At", time);

  function offerTimes(wanted) {
    const { id, slots } = byId(which.value);
    const each = Array.from({ length: slots ? slotCount(slots) : 0 }, (_, slot) => slot);
    const times = each.map((slot) => h("option", { value: slot }, startOf(slots, slot)));
    const same = id !== release.id && h("option", { value: "" }, picker ? "The same time" : "Now");
    fill(time, same, times);
    timeField.hidden = !slots;
    const halfADayOn = () => (picker.slot() + Math.ceil(slotsPerDay(slots) / 2)) % each.length;
    time.value = each.map(String).includes(wanted) ? wanted : same ? "" : halfADayOn();
  }

  const chosen = () => ({ with: which.value, with_slot: time.value || null });
  function onchange({ target }) {
    if (target === which) offerTimes(null);
    keepInAddress(chosen(), signal);
    picker?.remember();
    onChange();
  }

  offerTimes(fromAddress("with_slot"));
  picker?.onChange(onChange);
  return {
    element: [
      picker?.element,
      h("div.stack", { onchange }, field("Compare with", which), timeField),
    ],
    query: () => ({ ...chosen(), depart_at: picker?.departure() }),
  };
}

function labelOf({ id, dataset, sequence, created_at }, release) {
  if (id === release.id) return "This release, at another time";
  const owner = dataset === release.dataset ? "No." : `${dataset}, no.`;
  return `${owner} ${sequence}, ${moment(created_at)}`;
}

function startOf(slots, slot) {
  const day = slots.cycle === "week" ? `${DAYS[Math.floor(slot / slotsPerDay(slots))]} ` : "";
  return day + clockAt(slots, slot);
}
