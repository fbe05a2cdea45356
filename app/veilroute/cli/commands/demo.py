"""`veilroute demo`: the main job on synthetic traffic, and a server left running to explore."""

import os
import shlex
import shutil
import signal
import sys
from collections import Counter
from contextlib import closing, suppress
from datetime import UTC, datetime
from operator import itemgetter
from pathlib import Path
from typing import Any

import click

from veilroute.cli.commands.serve import require_free_port
from veilroute.cli.demo import contents, server
from veilroute.cli.demo.folder import default_folder, prepare_folder
from veilroute.cli.file_options import file_options
from veilroute.cli.itinerary import duration, likely, range_meaning, streets
from veilroute.cli.local_settings import local_settings
from veilroute.cli.output import cost, print_facts, say, warn
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.network_files import FILE_OR_FOLDER, files_in, read_table
from veilroute.formats.options import ImportOptions
from veilroute.lab.synthetic.rush_hour import PEAK_HOUR, RushHour, rush_hour

_MOST_STREETS = 12


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)
@click.option(
    "--network",
    type=FILE_OR_FOLDER,
    multiple=True,
    metavar="FILE...",
    help="Your own map, in place of the synthetic city. Takes the options of `networks import`.",
)
@click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="By default ./veilroute-demo, or demo/ inside VEILROUTE_DATA_DIR.",
)
@click.argument("more_files", type=FILE_OR_FOLDER, nargs=-1, metavar="")
@file_options(ImportOptions, hidden=True)
def command(
    host: str,
    port: int,
    network: tuple[Path, ...],
    data_dir: Path | None,
    more_files: tuple[Path, ...],
    **options: Any,
) -> None:
    """Serve synthetic traffic, print a private route, and keep serving until Ctrl-C."""
    if not network and (more_files or given(**options)):
        raise click.UsageError("Name your map with --network FILE.")
    files = files_in([*network, *more_files])
    folder = (data_dir or default_folder()).expanduser().absolute()
    url = server.local_url(host, port)
    require_free_port(host, port)
    if os.environ.get("VEILROUTE_DATABASE_URL"):
        warn(["The demo has a database of its own, and ignores VEILROUTE_DATABASE_URL."])
    for ending in (signal.SIGINT, signal.SIGTERM):  # a background job starts with SIGINT ignored
        signal.signal(ending, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        say("Starting the Veilroute demo. All of its traffic is synthetic.")
        with local_settings():
            keys = prepare_folder(folder)
        client = Client(url, keys["admin"])
        with server.serving(folder, host, port) as process, closing(client):
            server.wait_until_ready(process, url, folder)
            _main_job(client, url, keys, files, given(**options))
            click.echo()
            say(f"Serving from {folder}, which holds the log too. Press Ctrl-C to stop.")
            process.wait()
            raise server.stopped(folder)


def _main_job(
    client: Client, url: str, keys: dict[str, str], files: list[Path], options: Document
) -> None:
    network = contents.ensure_network(client, files, options)
    warn(network["warnings"])
    edges = list(read_table(client, network["id"], "edges"))
    traffic = rush_hour(edges, network["directed"])
    day = traffic.through_day(contents.slot_count_for(len(edges)))
    dataset = contents.ensure_dataset(client, network["id"], len(day))
    times = {edge["id"]: time for edge, time in zip(edges, day.T.tolist(), strict=True)}
    release, is_new = contents.ensure_release(client, dataset, times)
    budget = client.get(f"/v1/datasets/{dataset}/budget")
    _section(
        {
            "Network": f"{network['id']}, {'your map' if files else 'a made-up city'}: "
            f"{network['node_count']:,} nodes, {network['edge_count']:,} edges",
            "Dataset": f"{dataset}: the secret travel times of a synthetic day, with rush hours",
            "Release": f"{release['id']} at epsilon {release['epsilon']:g}, "
            + ("paid for just now" if is_new else "paid for by an earlier run"),
            "Budget left": f"epsilon {budget['next_epsilon']:g} of {budget['epsilon']:g}. "
            "Routes on a release are free.",
        }
    )
    source, target = traffic.commute
    peak = f"{datetime.now(UTC).date()}T{PEAK_HOUR:02}:00"
    journey = {"source": source, "target": target, "depart_at": peak}
    route = client.get(f"/v1/releases/{release['id']}/route", **journey)
    quietest = min(
        client.get(f"/v1/releases/{release['id']}/profile", **journey)["times"],
        key=itemgetter("distance"),
    )
    _section(_route_facts(route, quietest, edges, traffic))
    if not files:
        _section(_fleet_facts(client, network["id"], edges, traffic))
    key, between = keys["admin"], _coordinates(client, network["id"], traffic.commute)
    osrm = f"{url}/osrm/{dataset}/route/v1/driving/{between}?key={keys['reader']}"
    _section(
        {
            "Dashboard": f"{url}/admin",
            "API docs": f"{url}/docs",
            "Admin key": key,
            "OSRM": between and osrm,
        }
    )
    click.echo(f"\nIn another terminal:\n  export VEILROUTE_URL={url} VEILROUTE_KEY={key}")
    say(f"  {shlex.join([_program(), 'route', dataset, source, target, '--depart-at', peak])}")


def _route_facts(
    route: Document, quietest: Document, edges: list[dict[str, str]], traffic: RushHour
) -> Document:
    taken = _positions(route, edges)
    steps = Counter(edges[edge]["name"] for edge in taken)
    main_streets = dict(steps.most_common(_MOST_STREETS))
    return {
        "Private route": f"from node {route['nodes'][0]} to node {route['nodes'][-1]}, "
        f"along {len(taken):,} edges",
        "Main streets": streets(edges[e] for e in taken if edges[e]["name"] in main_streets),
        "Time": f"{likely(route)}, leaving at {PEAK_HOUR:02}:00. "
        f"In the worst case it is off by {duration(route['error_bound'])}.",
        "Off peak": f"{likely(quietest)}, leaving at {quietest['starts']}",
        "Range": range_meaning(route),
        "The truth": f"{duration(traffic.times[taken].sum())}, known only because the demo made "
        "it up. The route that the public map suggests takes "
        f"{duration(traffic.times[traffic.free_flow_route].sum())}.",
    }


def _fleet_facts(
    client: Client, network: str, edges: list[dict[str, str]], traffic: RushHour
) -> Document:
    release = contents.ensure_fleets(client, network, traffic.times)
    source, target = traffic.commute
    route = client.get(f"/v1/releases/{release['id']}/route", source=source, target=target)
    fleets = " and ".join(f"{vans:,} {name}' vans" for name, vans in contents.FLEET_VANS.items())
    return {
        "From GPS": f"{release['dataset']}: the same rush hour, known only from the synthetic GPS "
        f"of two fleets, {fleets}. One release pools them, and protects each van at "
        f"{cost(release)}.",
        "Its route": f"{likely(route)}. It truly takes "
        f"{duration(traffic.times[_positions(route, edges)].sum())}. The public map promises "
        f"{duration(traffic.free_flow[traffic.free_flow_route].sum())}. More vans would see "
        "more of the jams.",
        "Its range": range_meaning(route),
    }


def _positions(route: Document, edges: list[dict[str, str]]) -> list[int]:
    position = {edge["id"]: number for number, edge in enumerate(edges)}
    return [position[edge] for edge in route["edges"]]


def _coordinates(client: Client, network: str, ends: tuple[str, str]) -> str | None:
    places = {
        node["id"]: f"{node['lon']},{node['lat']}"
        for node in read_table(client, network, "nodes")
        if node["id"] in ends and node["lon"]
    }
    return ";".join(places[end] for end in ends) if places.keys() >= set(ends) else None


def _program() -> str:
    """`make demo` leaves the command off the PATH."""
    return (
        "veilroute"
        if shutil.which("veilroute")
        else str(Path(sys.executable).with_name("veilroute"))
    )


def _section(facts: Document) -> None:
    click.echo()
    print_facts(facts, indent=15)
