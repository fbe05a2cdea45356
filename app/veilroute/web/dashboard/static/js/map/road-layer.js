// Paints the roads on a canvas that is larger than the view.
//
// A pan or a zoom only moves that picture. A new one is painted afterwards, out of sight and a few
// milliseconds at a time, so that a large network never holds up a frame for long.

import { faded } from "./colouring.js";
import { L } from "./leaflet.js";
import { pixelsPerUnit } from "./roads.js";

const MARGIN = 0.5; // of the view, on each side
const LEAST_MARGIN = 0.15;
const SLICE_MS = 8;
const EDGES_PER_STROKE = 256;
const SHORTEST_STEP_PX = 1;
const ARROW_FROM_PX = 24;
const MOST_CANVAS_PIXELS = 16e6; // Safari on iOS paints nothing on a larger canvas

const nextFrame = () => new Promise(requestAnimationFrame);

/**
 * Classes are `{ colour, edges, width?, isFaint?, arrows? }`, painted in order. A colour names a CSS
 * variable, and `arrows` is a set of the edges that show their direction.
 * Gives a function that paints others in their place.
 */
export function addRoadLayer(map, roads, firstClasses, signal) {
  let classes = firstClasses;
  let shown = null;
  let newest = null;

  async function repaint() {
    const view = viewOf(map);
    newest = view;
    map.getContainer().setAttribute("aria-busy", "true");
    const canvas = await paint(roads, classes, view, () => newest !== view || signal.aborted);
    if (!canvas) return;
    // This overlay takes any element, and keeps it over its bounds through a zoom.
    const overlay = L.svgOverlay(canvas, view.bounds, { pane: "roads" }).addTo(map);
    shown?.remove();
    shown = overlay;
    map.getContainer().removeAttribute("aria-busy");
  }

  map.createPane("roads");
  map.on("moveend", () => {
    const isCovered = newest.bounds.contains(map.getBounds().pad(LEAST_MARGIN));
    if (newest.zoom !== map.getZoom() || !isCovered) repaint();
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint, { signal });
  repaint();
  return (others) => {
    classes = others;
    repaint();
  };
}

function viewOf(map) {
  const zoom = map.getZoom();
  const margin = map.getSize().multiplyBy(MARGIN).round();
  const origin = map.getPixelBounds().min.subtract(margin);
  const size = map.getSize().add(margin.multiplyBy(2));
  const bounds = L.latLngBounds(map.unproject(origin), map.unproject(origin.add(size)));
  return { zoom, origin, size, bounds };
}

async function paint(roads, classes, view, isStale) {
  const pen = newPen(view.size);
  const scale = pixelsPerUnit(view.zoom);
  const [from, to] = [view.origin.divideBy(scale), view.origin.add(view.size).divideBy(scale)];
  const theme = getComputedStyle(document.documentElement);
  const usualWidth = lineWidth(roads, scale);
  let deadline = performance.now() + SLICE_MS;
  for (const { colour, edges, width = 1, isFaint, arrows } of classes) {
    const ink = theme.getPropertyValue(colour);
    pen.strokeStyle = isFaint ? faded(ink, theme.getPropertyValue("--map")) : ink;
    pen.lineWidth = width * usualWidth;
    const visible = edges.filter((edge) => roads.touches(edge, from.x, from.y, to.x, to.y));
    for (let first = 0; first < visible.length; first += EDGES_PER_STROKE) {
      pen.beginPath();
      for (const edge of visible.slice(first, first + EDGES_PER_STROKE)) {
        trace(pen, roads, edge, scale, view.origin);
        if (arrows?.has(edge)) arrow(pen, roads, edge, scale, view.origin);
      }
      pen.stroke();
      // Browsers put off the real drawing until a pixel is read.
      pen.getImageData(0, 0, 1, 1);
      if (performance.now() < deadline) continue;
      await nextFrame();
      if (isStale()) return null;
      deadline = performance.now() + SLICE_MS;
    }
  }
  return pen.canvas;
}

function newPen(size) {
  const density = Math.min(devicePixelRatio, 2, Math.sqrt(MOST_CANVAS_PIXELS / (size.x * size.y)));
  const canvas = document.createElement("canvas");
  canvas.width = Math.max(1, size.x * density);
  canvas.height = Math.max(1, size.y * density);
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(density, density);
  pen.lineCap = pen.lineJoin = "round";
  return pen;
}

/** Hairlines where edges are a few pixels long, and broad strokes where there is room. */
function lineWidth(roads, scale) {
  return Math.min(
    Math.max(Math.sqrt(roads.typicalSize * scale) / 2.5, roads.leastWidth ?? 0.8),
    4.5,
  );
}

function trace(pen, { x, y, starts }, edge, scale, origin) {
  const last = starts[edge + 1] - 1;
  let penX = x[starts[edge]] * scale - origin.x;
  let penY = y[starts[edge]] * scale - origin.y;
  pen.moveTo(penX, penY);
  for (let at = starts[edge] + 1; at <= last; at += 1) {
    const nextX = x[at] * scale - origin.x;
    const nextY = y[at] * scale - origin.y;
    if (at < last && Math.abs(nextX - penX) + Math.abs(nextY - penY) < SHORTEST_STEP_PX) continue;
    pen.lineTo(nextX, nextY);
    penX = nextX;
    penY = nextY;
  }
}

/** A chevron halfway along an edge that is long enough to carry one. */
function arrow(pen, { x, y, starts }, edge, scale, origin) {
  const step = (at) => Math.hypot(x[at + 1] - x[at], y[at + 1] - y[at]) * scale;
  let left = 0;
  for (let at = starts[edge]; at < starts[edge + 1] - 1; at += 1) left += step(at) / 2;
  if (2 * left < ARROW_FROM_PX) return;
  let at = starts[edge];
  for (; left > step(at); at += 1) left -= step(at);
  const [east, south] = [x, y].map((axis) => ((axis[at + 1] - axis[at]) * scale) / step(at));
  const [tipX, tipY] = [
    x[at] * scale + east * left - origin.x,
    y[at] * scale + south * left - origin.y,
  ];
  const size = 2.5 + 1.2 * pen.lineWidth;
  pen.moveTo(tipX - size * (east - south), tipY - size * (south + east));
  pen.lineTo(tipX, tipY);
  pen.lineTo(tipX - size * (east + south), tipY - size * (south - east));
}
