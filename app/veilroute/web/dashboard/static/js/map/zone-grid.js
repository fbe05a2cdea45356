// Square zones, for someone who has no file of their own.

const SQUARES = 100;
const MOST_ACROSS = 26;

/** GeoJSON features over what is in view of the network. Their ids run from A1, in the north-west. */
export function zoneGrid(map, bounds) {
  const view = map.getBounds();
  const seen = [
    Math.max(bounds[0], view.getWest()),
    Math.max(bounds[1], view.getSouth()),
    Math.min(bounds[2], view.getEast()),
    Math.min(bounds[3], view.getNorth()),
  ];
  const [west, south, east, north] = seen[0] < seen[2] && seen[1] < seen[3] ? seen : bounds;
  const narrowing = Math.cos(((south + north) / 2) * (Math.PI / 180));
  const [width, height] = [(east - west) * narrowing, north - south];
  // A little larger, so that a street on the very edge is inside.
  const side =
    1.01 *
    Math.max(Math.sqrt((width * height) / SQUARES), Math.max(width, height) / MOST_ACROSS, 1e-5);
  const [columns, rows] = [width, height].map((length) => Math.floor(length / side) + 1);
  const lon = (column) => (west + east) / 2 + ((column - columns / 2) * side) / narrowing;
  const lat = (row) => (south + north) / 2 - (row - rows / 2) * side;
  return Array.from({ length: columns * rows }, (_, place) => {
    const [x, y] = [place % columns, Math.floor(place / columns)];
    const ring = [0, 1, 2, 3, 0].map((corner) => [
      lon(x + (corner >> 1)),
      lat(y + (corner === 1 || corner === 2)),
    ]);
    const id = `${String.fromCharCode(65 + x)}${y + 1}`;
    return { type: "Feature", id, geometry: { type: "Polygon", coordinates: [ring] } };
  });
}
