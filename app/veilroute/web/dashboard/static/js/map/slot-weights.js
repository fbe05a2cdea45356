// A slot's weights, for a map that has its lines already.

import { get } from "../api/client.js";

export async function weightsIn(source, slot, signal) {
  // Rows are in the order of the edges, so ids are not needed.
  const query = { slot, format: "csv", columns: "weight,measured" };
  const text = await get(source, query, { read: "text", signal });
  const [header, ...rows] = text.trimEnd().split(/\r?\n/);
  const [weight, measured] = ["weight", "measured"].map((name) => header.split(",").indexOf(name));
  return rows.map((row) => {
    const cells = row.split(",");
    return {
      weight: Number(cells[weight]),
      measured: cells[measured] ? Number(cells[measured]) : null,
    };
  });
}
