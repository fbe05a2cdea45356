from pathlib import Path
from typing import Any

import click

from veilroute.cli.file_options import file_options
from veilroute.cli.output import cell, moment, print_facts, table_of, warn
from veilroute.cli.parameters import ID
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.downloads import download, download_options, format_option
from veilroute.cli.remote.erasing import asking_options, delete_after_asking, print_deleted
from veilroute.cli.remote.network_files import FILE_OR_FOLDER, files_in, import_files
from veilroute.formats.options import ImportOptions

_print_networks = table_of(
    {
        "network": "id",
        "nodes": "node_count",
        "edges": "edge_count",
        "directed": "directed",
        "format": "format",
        "created": "created_at",
        "used by": lambda network: [use["dataset"] for use in network.get("used_by", [])] or None,
    }
)


@click.group()
def command() -> None:
    """Public road maps."""


def _use(use: Document) -> str:
    kept = [f"{name}: {use[name]:,}" for name in ("versions", "releases") if use[name]]
    parts = ["new uploads"] * use["current"] + kept + ["serves routes"] * use["serves_routes"]
    return f"{use['dataset']} ({', '.join(parts)})"


def _print_network(network: Document) -> None:
    print_facts(
        {
            "Network": network["id"],
            "Format": network["format"],
            "Nodes": network["node_count"],
            "Edges": network["edge_count"],
            "Directed": network["directed"],
            "Turn restrictions": network.get("restriction_count") or None,
            "Traffic keeps to the": "left" if network.get("driving_side") == "left" else None,
            "Columns": [f"{role} = {name}" for role, name in network.get("columns", {}).items()]
            or None,
            "Public baseline": network["baseline_source"] or "none",
            "West, south, east, north": network["bounds"] and f"{cell(network['bounds'])} degrees",
            "Credit": network.get("attribution"),
            "Created": moment(network["created_at"]),
            "Used by": "; ".join(map(_use, network.get("used_by", []))) or None,
        }
    )
    warn(network["warnings"])


@command.command("import")
@click.argument("network", type=ID)
@click.argument("files", type=FILE_OR_FOLDER, nargs=-1, required=True)
@file_options(ImportOptions)
@calls_api(_print_network)
def import_(client: Client, network: str, files: tuple[Path, ...], **options: Any) -> Document:
    """Import FILES, or a folder of them, under the id NETWORK.

    OpenStreetMap, Shapefile, GeoPackage, FlatGeobuf, GeoParquet, GeoJSON, GraphML, GMNS, TNTP,
    DIMACS, CSV, xlsx or JSON, plain or compressed. Everything in a network is public.
    """
    return import_files(client, network, files_in(files), given(**options))


@command.command("list")
@calls_api(_print_networks)
def list_(client: Client) -> list[Document]:
    """List the networks."""
    return list(client.items("/v1/networks"))


@command.command()
@click.argument("network", type=ID)
@calls_api(_print_network)
def show(client: Client, network: str) -> Document:
    """Describe a network."""
    return client.get(f"/v1/networks/{network}")


@command.command()
@click.argument("network", type=ID)
@click.option("--nodes", is_flag=True, help="Its nodes, as CSV, in place of its edges.")
@format_option
@download_options
def export(network: str, nodes: bool, **how: Any) -> None:
    """Write a network's edges, with the ids that weights refer to."""
    download(f"/v1/networks/{network}/{'nodes' if nodes else 'edges'}", **how)


@command.command()
@click.argument("network", type=ID)
@asking_options
@calls_api(print_deleted)
def delete(client: Client, network: str, **asking: bool) -> Document:
    """Delete a network that no dataset uses."""
    question = f"Delete the network {network}?"
    return delete_after_asking(client, f"/v1/networks/{network}", network, question, **asking)
