// The main job with the generated types: node build/example.js NAME NETWORK_FILE WEIGHTS_CSV FROM TO
// It needs VEILROUTE_URL, and an admin key in VEILROUTE_KEY.
import { randomUUID } from "node:crypto";
import { openAsBlob } from "node:fs";
import { basename } from "node:path";
import createClient from "openapi-fetch";
import type { components, paths } from "./schema.js";

type Problem = components["schemas"]["Problem"];

function expect<Reply>({ data, error }: { data?: Reply; error?: Problem }): Reply {
  if (data === undefined) throw new Error(`${error?.code}: ${error?.detail}`);
  return data;
}

const [name, networkFile, weightsFile, source, target] = process.argv.slice(2);
const api = createClient<paths>({
  baseUrl: process.env.VEILROUTE_URL,
  headers: { Authorization: `Bearer ${process.env.VEILROUTE_KEY}` },
});
const path = { dataset_id: name };

// The generated types call a file a string, so a serializer supplies its bytes.
const form = new FormData();
form.set("id", name);
form.set("files", await openAsBlob(networkFile), basename(networkFile));
expect(
  await api.POST("/v1/networks/import", {
    body: { id: name, files: [networkFile] },
    bodySerializer: () => form,
  }),
);

expect(
  await api.POST("/v1/datasets", {
    body: { id: name, network: name, sensitivity: 1, budget: { epsilon: 4 } },
  }),
);
const weights = await openAsBlob(weightsFile);
expect(
  await api.POST("/v1/datasets/{dataset_id}/weights", {
    params: { path },
    headers: { "Content-Type": "text/csv" },
    body: weightsFile,
    bodySerializer: () => weights,
  }),
);

// A retry with the same idempotency key would not be charged again.
const release = expect(
  await api.POST("/v1/datasets/{dataset_id}/releases", {
    params: { path, header: { "Idempotency-Key": randomUUID() } },
    body: { kind: "paths", epsilon: 1 },
  }),
);

const route = expect(
  await api.GET("/v1/releases/{release_id}/route", {
    params: { path: { release_id: release.id }, query: { source, target } },
  }),
) as components["schemas"]["Route"]; // and not GeoJSON, which was not asked for
const budget = expect(await api.GET("/v1/datasets/{dataset_id}/budget", { params: { path } }));
console.log(`${route.nodes.join(" > ")} takes ${route.distance.toFixed(1)}`);
console.log(`epsilon left: ${budget.next_epsilon}`);
