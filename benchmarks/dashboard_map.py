"""How smoothly the dashboard's map of Malta pans and zooms, against Leaflet's own canvas layer.

python -m benchmarks.dashboard_map
"""

import statistics
import tempfile
import time

from tests.support.browser import Tab, chromium
from tests.support.dashboard import Dashboard
from tests.support.requirements import SHARED_DATA
from tests.support.server import ADMIN_KEY, Server
from veilroute.lab.synthetic.rush_hour import rush_hour

ROUNDS = 3
DRAGS = 4
DRAG_STEPS = 20
SLOW_FRAME_MS = 50

# Puts the same edges in the same frame, as Leaflet's documentation would have it for large data.
SHOW_PEER = """async ([release, key]) => {
  const L = await import("/admin/leaflet/leaflet-src.esm.js");
  const headers = { Authorization: `Bearer ${key}` };
  const reply = await fetch(`/v1/releases/${release}/weights?format=geojson`, { headers });
  const frame = Object.assign(document.createElement("div"), { className: "map" });
  frame.setAttribute("role", "application");
  document.querySelector(".map-frame").replaceChildren(frame);
  const options = { preferCanvas: true, zoomControl: false, attributionControl: false };
  const map = L.map(frame, { ...options, zoomSnap: 0.1 });
  map.fitBounds([[35.81, 14.19], [36.08, 14.57]], { padding: [16, 16] });
  const style = ({ properties: { weight, baseline } }) =>
    ({ weight: 0.8, color: weight > 1.5 * baseline ? "red" : "green" });
  L.geoJSON(await reply.json(), { style }).addTo(map);
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
}"""
WATCH_FRAMES = """() => {
  const times = (window.frameTimes = []);
  const note = () => times.push(performance.now()) && requestAnimationFrame(note);
  requestAnimationFrame(note);
}"""
FRAME_GAPS = "frameTimes.slice(1).map((time, before) => time - frameTimes[before])"


def malta_release(server: Server) -> tuple[str, int]:
    with server.client() as api:
        network = api.import_files(SHARED_DATA / "osm" / "malta-latest.osm.pbf")["id"]
        edges = api.csv_rows(f"/v1/networks/{network}/edges")
        times = zip(edges, rush_hour(edges, True).times.tolist(), strict=True)
        dataset = api.dataset(network, {edge["id"]: time for edge, time in times})
        return api.release(dataset, 1)["id"], len(edges)


def explore(dashboard: Dashboard) -> list[float]:
    """The milliseconds between frames while the mouse drags the map and zooms in."""
    page = dashboard.page
    page.wait_for_timeout(1000)
    page.evaluate(WATCH_FRAMES)
    for drag in range(DRAGS):
        ends = [dashboard.map_point(right, 0.6) for right in (0.3, 0.7)][:: -1 if drag % 2 else 1]
        page.mouse.move(*ends[0])
        page.mouse.down()
        page.mouse.move(*ends[1], steps=DRAG_STEPS)
        page.wait_for_timeout(150)  # so that the map does not coast
        page.mouse.up()
        if drag % 2:
            page.mouse.move(*dashboard.map_point(0.65, 0.7))
            page.mouse.wheel(0, -200)
        page.wait_for_timeout(500)
        dashboard.settle()
    gaps: list[float] = page.evaluate(FRAME_GAPS)
    return gaps


def main() -> None:
    runs: dict[str, list[tuple[float, float]]] = {"dashboard": [], "Leaflet": []}
    loads_s = []
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        release, edge_count = malta_release(server)
        for name in list(runs) * ROUNDS:
            with Tab(browser) as tab:
                dashboard = Dashboard(tab, server.url).sign_in()
                began = time.perf_counter()
                dashboard.open(f"releases/{release}")
                loads_s.append(time.perf_counter() - began)
                if name == "Leaflet":
                    tab.page.evaluate(SHOW_PEER, [release, ADMIN_KEY])
                gaps = explore(dashboard)
                tab.assert_clean()
            runs[name].append((max(gaps), sum(gap for gap in gaps if gap > SLOW_FRAME_MS)))
    print(f"Malta, {edge_count:,} edges, first drawn after {statistics.median(loads_s):.1f} s")
    for column, measure in enumerate(("Longest frame", f"In frames over {SLOW_FRAME_MS} ms")):
        ours, peer = (statistics.median(run[column] for run in each) for each in runs.values())
        print(f"{measure}: {ours:,.0f} ms, Leaflet {peer:,.0f} ms, ratio {ours / peer:.2f}")


if __name__ == "__main__":
    main()
