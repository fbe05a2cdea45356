// The part of a large network that is in view, read from its vector tiles.

import { address, get } from "../api/client.js";
import { L } from "./leaflet.js";
import { project, Roads } from "./roads.js";
import { readTile } from "./vector-tile.js";

const MARGIN = 0.25; // of the view, on each side
const SPARE_TILES = 16;
const MOST_TILES_OF_A_ROUTE = 12;
const MAIN_ROAD_PX = 1.4;
const UNKNOWN = { baseline: null, length: null, measured: null };

export class TiledRoads extends Roads {
  isTiled = true;
  #kept = new Map();
  #shown = "";
  #wanted = "";

  /** `source` is a release or a network, and `tileJson` describes its tiles. */
  constructor({ source, query, tileJson, signal }) {
    super([]);
    Object.assign(this, { source, query, tileJson, signal });
  }

  heartland() {
    const [west, south, east, north] = this.tileJson.focus;
    return L.latLngBounds([south, west], [north, east]);
  }

  /** Takes in what the map shows, and calls `onChange` unless a later call has overtaken it. */
  async cover(map, onChange, query = this.query) {
    this.query = query;
    // A tile is drawn at about 512 pixels, which is twice Leaflet's size.
    const z = Math.min(Math.max(Math.round(map.getZoom() - 1), 0), this.tileJson.maxzoom);
    const tiles = tilesOver(map.getBounds().pad(MARGIN), z);
    const wanted = (this.#wanted = tiles.map((tile) => this.#url(tile)).join());
    if (wanted === this.#shown) return;
    const features = await this.#read(tiles);
    if (wanted !== this.#wanted || wanted === this.#shown || this.signal.aborted) return;
    this.#shown = wanted;
    this.isOverview = z < this.tileJson.all_roads_zoom;
    this.leastWidth = this.isOverview ? MAIN_ROAD_PX : undefined;
    this.hold(features, ([x, y]) => new L.Point(x, y));
    onChange();
  }

  /** The edges around a route, by id, even those out of view. None if the route is very long. */
  async edgesAlong({ coordinates }) {
    const z = this.tileJson.all_roads_zoom;
    const tiles = coordinates.map(([lng, lat]) => tileAt({ lat, lng }, z));
    const distinct = [...new Map(tiles.map((tile) => [`${tile.x} ${tile.y}`, tile])).values()];
    const features = distinct.length > MOST_TILES_OF_A_ROUTE ? [] : await this.#read(distinct);
    return new Map(features.map(({ properties }) => [properties.id, properties]));
  }

  /** A line that was cut at its tile's margin does not end at its node. */
  isNodeAt(edge, at) {
    const { z, x, y } = this.edges[edge].tile;
    return Math.floor(this.x[at] * 2 ** z) === x && Math.floor(this.y[at] * 2 ** z) === y;
  }

  async locate(node) {
    if (node == null) return null;
    const asked = get(`${this.source}/tiles.json`, { node }, { signal: this.signal });
    const [lng, lat] = (await asked.catch(() => null))?.center ?? [];
    return lng === undefined ? null : L.latLng(lat, lng);
  }

  #url({ z, x, y }) {
    return address(`${this.source}/tiles/${z}/${x}/${y}.mvt`, this.query);
  }

  async #read(tiles) {
    const reading = tiles.map((tile) => {
      const url = this.#url(tile);
      const features = this.#kept.get(url) ?? this.#fetch(url, tile);
      this.#kept.delete(url);
      this.#kept.set(url, features);
      return features;
    });
    const oldest = [...this.#kept.keys()].slice(0, -tiles.length - SPARE_TILES);
    for (const url of oldest) this.#kept.delete(url);
    return (await Promise.all(reading)).flat();
  }

  async #fetch(url, tile) {
    try {
      const buffer = await get(url, {}, { read: "arrayBuffer", signal: this.signal });
      return readTile(buffer, tile).map((feature) => asEdge(feature, tile));
    } catch (error) {
      this.#kept.delete(url);
      throw error;
    }
  }
}

/** With the fields of the GeoJSON. A release's tiles name no nodes, so their places stand in. */
function asEdge({ properties: { edge, name, ...rest }, geometry }, tile) {
  const [source, target] = [0, -1].map((end) => geometry.coordinates.at(end).join());
  const properties = { ...UNKNOWN, source, target, ...rest, id: edge, name: name || null, tile };
  return { properties, geometry };
}

function tileAt(place, z) {
  const { x, y } = project(place);
  const within = (share) => Math.min(Math.max(Math.floor(share * 2 ** z), 0), 2 ** z - 1);
  return { z, x: within(x), y: within(y) };
}

function tilesOver(bounds, z) {
  const [first, last] = [bounds.getNorthWest(), bounds.getSouthEast()].map((at) => tileAt(at, z));
  const tiles = [];
  for (let x = first.x; x <= last.x; x += 1) {
    for (let y = first.y; y <= last.y; y += 1) tiles.push({ z, x, y });
  }
  return tiles;
}
