// A network's lines as flat arrays, in Web Mercator with the world as a unit square.

import { L } from "./leaflet.js";

const WORLD_PIXELS = 256;
const OUTLYING_SHARE = 0.001;

export const pixelsPerUnit = (zoom) => WORLD_PIXELS * 2 ** zoom;
export const project = (place) => L.CRS.EPSG3857.latLngToPoint(place, 0).divideBy(WORLD_PIXELS);

const unproject = (point) => L.CRS.EPSG3857.pointToLatLng(point.multiplyBy(WORLD_PIXELS), 0);

export class Roads {
  constructor(features) {
    this.hold(features, ([lng, lat]) => project({ lat, lng }));
  }

  /** Takes these in place of what it had. `toPoint` projects a pair of their coordinates. */
  hold(features, toPoint) {
    const drawn = features.filter((feature) => feature.geometry);
    this.edges = drawn.map((feature) => feature.properties);
    this.starts = new Uint32Array(drawn.length + 1);
    drawn.forEach(({ geometry }, edge) => {
      this.starts[edge + 1] = this.starts[edge] + geometry.coordinates.length;
    });
    this.x = new Float64Array(this.starts.at(-1));
    this.y = new Float64Array(this.starts.at(-1));
    this.boxes = new Float64Array(4 * drawn.length);
    const sizes = Float64Array.from(drawn, ({ geometry }, edge) =>
      this.#store(edge, geometry.coordinates.map(toPoint)),
    );
    this.typicalSize = sizes.sort()[sizes.length >> 1] ?? 0;
  }

  /** Gives the diagonal of the edge's bounding box. */
  #store(edge, points) {
    const box = new L.Bounds();
    points.forEach((point, index) => {
      this.x[this.starts[edge] + index] = point.x;
      this.y[this.starts[edge] + index] = point.y;
      box.extend(point);
    });
    this.boxes.set([box.min.x, box.min.y, box.max.x, box.max.y], 4 * edge);
    return box.min.distanceTo(box.max);
  }

  /** Bounds that leave out a few far-flung edges, such as a ferry to another country. */
  heartland() {
    const ends = this.starts.subarray(0, -1);
    const [xs, ys] = [this.x, this.y].map((axis) =>
      Float64Array.from(ends, (at) => axis[at]).sort(),
    );
    const corner = (rank) => unproject(new L.Point(xs.at(rank), ys.at(rank)));
    const outliers = Math.floor(ends.length * OUTLYING_SHARE);
    return outliers > 0 ? L.latLngBounds(corner(outliers), corner(-1 - outliers)) : null;
  }

  touches(edge, left, top, right, bottom) {
    const [boxes, at] = [this.boxes, 4 * edge];
    return (
      boxes[at] <= right && boxes[at + 1] <= bottom && boxes[at + 2] >= left && boxes[at + 3] >= top
    );
  }

  /** The nearest edge within `reach`, and any that lie on top of it, such as the way back. */
  edgesAt(point, reach) {
    const near = [];
    const { x, y } = point;
    for (let edge = 0; edge < this.edges.length; edge += 1) {
      if (!this.touches(edge, x - reach, y - reach, x + reach, y + reach)) continue;
      near.push({ edge, gap: this.#gap(edge, point) });
    }
    const least = near.reduce((gap, each) => Math.min(gap, each.gap), reach);
    return near
      .filter(({ gap }) => gap <= least + reach * 1e-6)
      .map(({ edge }) => this.edges[edge]);
  }

  #gap(edge, point) {
    let least = Infinity;
    for (let at = this.starts[edge] + 1; at < this.starts[edge + 1]; at += 1) {
      const gap = L.LineUtil.pointToSegmentDistance(point, this.#point(at - 1), this.#point(at));
      least = Math.min(least, gap);
    }
    return least;
  }

  nearestNode(point) {
    let best = { gap: Infinity };
    const consider = (edge, id, at) => {
      const gap = Math.hypot(this.x[at] - point.x, this.y[at] - point.y);
      if (gap < best.gap && this.isNodeAt(edge, at)) best = { gap, id };
    };
    this.edges.forEach(({ source, target }, edge) => {
      consider(edge, source, this.starts[edge]);
      consider(edge, target, this.starts[edge + 1] - 1);
    });
    return best.id;
  }

  /** Whether this end of the edge's line is that of the edge. */
  isNodeAt(edge, at) {
    return true;
  }

  /** As `placeOf`, but tiles can also find a node that is out of view. */
  async locate(id) {
    return this.placeOf(id);
  }

  /** Where a node is, or null if no drawn edge ends there. */
  placeOf(id) {
    const edge = this.edges.findIndex(({ source, target }) => source === id || target === id);
    if (edge < 0) return null;
    const at = this.edges[edge].source === id ? this.starts[edge] : this.starts[edge + 1] - 1;
    return unproject(this.#point(at));
  }

  #point(at) {
    return new L.Point(this.x[at], this.y[at]);
  }
}
