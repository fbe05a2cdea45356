"""Reading uploaded files as a network: unpack, detect the format, read, assemble."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.networks.assembly import Imported, assemble
from veilroute.formats.networks.detection import Kind, detect, is_pbf
from veilroute.formats.networks.dimacs import read_dimacs
from veilroute.formats.networks.draft import Draft
from veilroute.formats.networks.edge_csv import read_csv
from veilroute.formats.networks.geojson import read_geojson
from veilroute.formats.networks.gmns import is_gmns, read_gmns
from veilroute.formats.networks.graphml import read_graphml
from veilroute.formats.networks.network_json import read_json_file
from veilroute.formats.networks.tntp import read_tntp
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.sources import Source, unpack_files
from veilroute.formats.tables.text import Text

__all__ = ["Imported", "InputFile", "read_network"]

# Formats whose edges are in one file that shows what it is. GeoJSON is often only a companion.
_MARKED: tuple[Kind, ...] = ("osm", "tntp", "dimacs", "graphml", "json", "geojson")


@dataclass(frozen=True)
class InputFile:
    """`name` is the user's name for the file, and `path` is a copy of it."""

    name: str
    path: Path


def read_network(files: list[InputFile], options: ImportOptions) -> Imported:
    if len(files) > limits.MAX_FILES:
        raise TooLarge(f"An upload may have {limits.MAX_FILES} files.")
    return read_sources(unpack_files([(file.name, file.path) for file in files]), options)


def read_sources(sources: list[Source], options: ImportOptions) -> Imported:
    if not sources:
        raise InvalidInput("The upload holds no file.")
    texts = [Text(source, options.encoding) for source in sources]
    kinds = {text: detect(text) for text in texts}
    format_name = options.format or _detect_format(kinds, options)
    used = _files_of(format_name, kinds, is_forced=options.format is not None)
    # Absurd numbers overflow on their way to the checks that refuse them.
    with np.errstate(all="ignore"):
        imported = assemble(_read(format_name, used, options), format_name, options)
    notes = [f"Not used: {text.name}." for text in texts if text not in used]
    notes += [
        f"{text.name} is not UTF-8, so it was read as Windows-1252. "
        "If names look wrong, set the option `encoding`."
        for text in used
        if not is_pbf(text) and text.encoding_is_guessed
    ]
    return replace(imported, warnings=imported.warnings + notes)


def _tables(kinds: dict[Text, Kind]) -> list[Text]:
    return [text for text, kind in kinds.items() if kind in ("table", "tntp_nodes")]


def _detect_format(kinds: dict[Text, Kind], options: ImportOptions) -> str:
    marked = [kind for kind in _MARKED if kind in kinds.values()]
    if marked in ([], ["geojson"]) and is_gmns(_tables(kinds), options):
        return "gmns"
    return marked[0] if marked else "csv"


def _files_of(format_name: str, kinds: dict[Text, Kind], is_forced: bool) -> list[Text]:
    """The files that the format reads, the main one first."""
    is_tabular = format_name in ("csv", "gmns")
    main = _tables(kinds) if is_tabular else [t for t in kinds if kinds[t] == format_name]
    companions = [text for text in kinds if kinds[text] == f"{format_name}_nodes"]
    if not main and is_forced:
        main = [text for text in kinds if text not in companions][:1]
    if not main:
        raise _no_network(kinds)
    for rivals in [companions] if is_tabular else [main, companions]:
        if len(rivals) > 1:
            names = f"{rivals[0].name} and {rivals[1].name}"
            raise InvalidInput(f"{names} play the same part. Send one network at a time.")
    return main + companions


def _no_network(kinds: dict[Text, Kind]) -> InvalidInput:
    for text, kind in kinds.items():
        if kind == "tntp_flows":
            return InvalidInput(
                f"{text.name} is a TNTP flow file. Import the net file, and upload the flows as a "
                "dataset's weights. To read only its links, set the option `format` to csv."
            )
        if kind == "dimacs_nodes":
            return InvalidInput(f"{text.name} lists only nodes. Send it with the file of arcs.")
    return InvalidInput(
        f"{', '.join(text.name for text in kinds)}, line 1: found no network in a known format. "
        "Send OpenStreetMap, GraphML, GeoJSON, GMNS, a TNTP net file, DIMACS arcs or an edge list "
        "in CSV, plain or as gz, bz2, xz or zip. Convert shapefiles and GeoPackages to GeoJSON."
    )


def _read(format_name: str, texts: list[Text], options: ImportOptions) -> Draft:
    main, companion = texts[0], texts[1] if len(texts) > 1 else None
    match format_name:
        case "osm":
            # Loading osmium takes time and memory that other formats need not pay.
            from veilroute.formats.networks.osm.reader import read_osm

            return read_osm(main, is_pbf(main))
        case "graphml":
            return read_graphml(main, options)
        case "geojson":
            return read_geojson(main, options)
        case "json":
            return read_json_file(main)
        case "tntp":
            return read_tntp(main, companion, options)
        case "dimacs":
            return read_dimacs(main, companion, options)
        case "gmns":
            return read_gmns(texts, options)
    return read_csv(texts, options)
