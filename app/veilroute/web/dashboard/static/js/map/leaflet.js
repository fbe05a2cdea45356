// The policy must exist before Leaflet runs.
import "./markup-policy.js";

export * as L from "/admin/leaflet/leaflet-src.esm.js";
