"""Reading uploaded files as a network: unpack, detect the format, read, assemble."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.networks.assembly import Imported, assemble
from veilroute.formats.networks.detection import Kind, detect, is_pbf
from veilroute.formats.networks.dimacs import read_dimacs
from veilroute.formats.networks.draft import Draft
from veilroute.formats.networks.edge_csv import open_edges, read_csv
from veilroute.formats.networks.files import as_csv, unpack_files
from veilroute.formats.networks.gmns import is_gmns, read_gmns
from veilroute.formats.networks.graphml import read_graphml
from veilroute.formats.networks.lines.geojson import GeoJson
from veilroute.formats.networks.lines.joining import join_lines
from veilroute.formats.networks.lines.layers import LAYER_FORMATS, open_layer
from veilroute.formats.networks.network_json import read_json_file
from veilroute.formats.networks.other_formats import other_format
from veilroute.formats.networks.tntp import read_tntp
from veilroute.formats.options import ImportOptions, refuse_options
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.typed_files import typed_kind

__all__ = ["Imported", "InputFile", "read_network"]

# Formats whose edges are in one file that shows what it is. GeoJSON is often only a companion.
_MARKED: tuple[Kind, ...] = ("osm", "tntp", "dimacs", "graphml", "json", "geojson")
_ALWAYS_HONOURED = {"format", "directed", "default_speed", "driving_side", "attribution"}
_AT_VERTICES = "lines that are joined at their vertices, as with `join=vertices`"
# What a file with columns must have for an option to mean anything.
_NEEDS = {
    "time_unit": "column of free-flow times, which `baseline_column` names",
    "speed_unit": "column of free-flow speeds, which `speed_column` names",
    "length_unit": "column of lengths, which `length_column` names",
    "direction_codes": "column of directions, which `direction_column` names",
    "crs": "coordinates",
    "layer": "layers",
    **dict.fromkeys(["node_column", "x_column", "y_column"], "table of nodes"),
    **dict.fromkeys(["tolerance_m", "crossings", "level_column"], _AT_VERTICES),
}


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
    # Absurd numbers overflow on their way to the checks that refuse them.
    with np.errstate(all="ignore"):
        if format_name in LAYER_FORMATS:
            draft, used = _read_layer(format_name, kinds, options)
        else:
            used = _files_of(format_name, kinds, is_forced=options.format is not None)
            draft = _read(format_name, used, options)
            _note_encodings(draft, [text for text in used if kinds[text] != "typed_table"])
        _refuse_ignored(draft, format_name, options)
        imported = assemble(draft, format_name, options)
    notes = [f"Not used: {text.name}." for text in texts if text not in used]
    return replace(imported, warnings=imported.warnings + notes)


def _note_encodings(draft: Draft, used: list[Text]) -> None:
    for text in (text for text in used if not is_pbf(text)):
        draft.honoured.add("encoding")
        if text.encoding_is_guessed:
            draft.warnings.append(
                f"{text.name} is not UTF-8, so it was read as Windows-1252. "
                "If names look wrong, set the option `encoding`."
            )


def _refuse_ignored(draft: Draft, format_name: str, options: ImportOptions) -> None:
    is_placed = draft.positions is not None or draft.shapes is not None
    honoured = draft.honoured | _ALWAYS_HONOURED | ({"crs"} if is_placed else set())
    for name in (name for name in ImportOptions.model_fields if name not in honoured):
        has_columns = bool(draft.columns) and name in _NEEDS
        reason = f"it has no {_NEEDS[name]}" if has_columns else f"it is read as {format_name}"
        refuse_options(options, [name], f"{draft.origin.name}, as {reason}")


def _tables(kinds: dict[Text, Kind]) -> list[Text]:
    return [text for text, kind in kinds.items() if kind in ("table", "tntp_nodes")]


def _detect_format(kinds: dict[Text, Kind], options: ImportOptions) -> str:
    marked = [kind for kind in _MARKED if kind in kinds.values()]
    if marked in ([], ["geojson"]) and is_gmns(_tables(kinds), options):
        return "gmns"
    layered = [kind for kind in LAYER_FORMATS if kind in kinds.values()]
    if layered and (options.layer or not marked):
        has_edge_list = any(open_edges(text, options) for text in _tables(kinds))
        return "csv" if has_edge_list and not options.layer else layered[0]
    return marked[0] if marked else "csv"


def _read_layer(
    format_name: str, kinds: dict[Text, Kind], options: ImportOptions
) -> tuple[Draft, list[Text]]:
    """Only content decides what a decoder is given, whatever the option `format` says."""
    mains = [text.source for text, kind in kinds.items() if kind == format_name]
    if not mains:
        names = ", ".join(text.name for text in kinds)
        raise InvalidInput(f"{names}: found no {format_name}. Check the option `format`.")
    parts = [text.source for text, kind in kinds.items() if kind == "shapefile_part"]
    with tempfile.TemporaryDirectory(prefix="veilroute-") as folder:
        features, used = open_layer(format_name, mains, parts, options, Path(folder))
        return join_lines(features, options), [text for text in kinds if text.source in used]


def _files_of(format_name: str, kinds: dict[Text, Kind], is_forced: bool) -> list[Text]:
    """The files that the format reads, the main one first."""
    is_tabular = format_name in ("csv", "gmns")
    main = _tables(kinds) if is_tabular else [t for t in kinds if kinds[t] == format_name]
    if format_name == "csv" or (is_tabular and not main):
        main += [text for text in kinds if kinds[text] == "typed_table"]
    companions = [text for text in kinds if kinds[text] == f"{format_name}_nodes"]
    if not main and is_forced and "foreign" not in kinds.values():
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
        if kind == "foreign":
            return InvalidInput(f"{text.name} is {other_format(text.head().lstrip())}")
        if kind == "shapefile_part":
            return InvalidInput(
                f"{text.name} is one part of a shapefile, whose .shp is missing or damaged. Send "
                "the .shp, .shx, .dbf and .prj together, or a zip of them."
            )
        if kind == "dimacs_nodes":
            return InvalidInput(f"{text.name} lists only nodes. Send it with the file of arcs.")
    return InvalidInput(
        f"{', '.join(text.name for text in kinds)}, line 1: found no network in a known format. "
        "Send OpenStreetMap, a shapefile, GeoPackage, FlatGeobuf, GeoParquet, GeoJSON, GraphML, "
        "GMNS, a TNTP net file, DIMACS arcs or a table of edges, plain or as gz, bz2, xz or zip."
    )


def _read(format_name: str, texts: list[Text], options: ImportOptions) -> Draft:
    main, companion = texts[0], texts[1] if len(texts) > 1 else None
    match format_name:
        case "osm":
            # Loading osmium takes time and memory that other formats need not pay.
            from veilroute.formats.networks.osm.reader import read_osm

            return read_osm(main, is_pbf(main), options.driving_side or "right")
        case "graphml":
            return read_graphml(main, options)
        case "geojson":
            return join_lines(GeoJson(main), options)
        case "json":
            return read_json_file(main)
        case "tntp":
            return read_tntp(main, companion, options)
        case "dimacs":
            return read_dimacs(main, companion, options)
    tables = [table for text in texts for table in as_csv(text, options)]
    draft = (read_gmns if format_name == "gmns" else read_csv)(tables, options)
    if any(typed_kind(text.source) == "xlsx" for text in texts):
        draft.honoured.add("layer")
    return draft
