import json
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote, urlencode

import click

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.output import say, warn
from veilroute.cli.parameters import ID, output_option
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api, connect
from veilroute.cli.remote.downloads import save_file
from veilroute.cli.remote.places import depart_option

_PLACEHOLDER = "READER_KEY"


def _print_addresses(found: Document) -> None:
    # Not as facts, which are wrapped: an address must stay whole.
    say(f"TileJSON  {found['tilejson']}")
    say(f"Tiles     {found['tiles']}")
    say(f"Release   {found['release']}")
    say(f"Access    {'public' if found['public'] else 'with a reader key'}")
    if found["page"]:
        say(f"Wrote {found['page']}. Put maplibre-gl.js and maplibre-gl.css beside it:")
        say("they are in dist/ of the npm package maplibre-gl@5.")
    if found["needs_key"]:
        opening = f"veilroute datasets settings {found['dataset']} --public-routes"
        warn([f"Replace {_PLACEHOLDER} with a reader key, or run `{opening}`."], "Note")


@click.command()
@click.argument("dataset", type=ID)
@depart_option
@click.option(
    "--reader-key",
    metavar="KEY",
    help="Goes in the addresses, where visitors can see it. Public routes need none.",
)
@output_option("Also write a web page that draws the map with MapLibre, as in map.html.")
@calls_api(_print_addresses)
def command(
    client: Client, dataset: str, depart_at: str | None, reader_key: str | None, output: Path | None
) -> Document:
    """Show where the vector tiles of DATASET are. Spends nothing.

    They always show the release that it serves. The key that runs this is never written.
    """
    folder = f"/osrm/{dataset}/tile/v1/driving"
    described = client.get(f"/v1/datasets/{dataset}")
    if not described["serving"]:
        advice = "This dataset has no paths release yet. Make one with `veilroute release`."
        raise Failure(Exit.NOT_FOUND, "no_release", advice)
    release, is_public = described["serving"]["release"], described["settings"]["public_routes"]
    # It refuses a bad time, or a map without coordinates, here and not in a visitor's browser.
    client.get(f"/v1/releases/{release}/tiles.json", depart_at=depart_at)
    if reader_key:
        _require_reader(client.address, reader_key, dataset)
    key = reader_key or (None if is_public else _PLACEHOLDER)
    query = urlencode(given(depart_at=depart_at, key=key), quote_via=quote)
    base, query = client.address.rstrip("/") + folder, query and f"?{query}"
    url = f"{base}/tiles.json{query}"
    if output:
        page = files("veilroute.web.dashboard").joinpath("embed.html").read_text("utf-8")
        save_file([page.replace('"TILEJSON_URL"', json.dumps(url)).encode()], output)
    return {
        "dataset": dataset,
        "release": release,
        "tilejson": url,
        "tiles": f"{base}/tile({{x}},{{y}},{{z}}).mvt{query}",
        "public": is_public,
        "needs_key": key == _PLACEHOLDER,
        "page": output and str(output),
    }


def _require_reader(url: str, key: str, dataset: str) -> None:
    with connect(url, key) as visitor:
        if (role := visitor.get("/v1/me")["role"]) != "reader":
            refusal = f"--reader-key has the role {role}. Only a reader's may be shown to visitors."
            raise Failure(Exit.NOT_ALLOWED, "forbidden", refusal)
        visitor.get(f"/v1/datasets/{dataset}")
