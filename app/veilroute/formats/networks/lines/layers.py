"""Shapefile, GeoPackage, FlatGeobuf and GeoParquet: choosing a layer, and having it decoded.

A decoder gets copies under names of ours, in a folder that holds nothing else.
"""

import codecs
import io
import pickle
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TypeVar

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.networks.lines.features import Feature, Features
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.confinement import Decoder
from veilroute.formats.tables.roles import listed
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.text import Text

SHAPEFILE_PARTS = ("shx", "dbf", "prj", "cpg", "sbn", "sbx", "qix", "qpj", "qmd", "shp.xml")
_PART = re.compile(rf"(.*)\.(shp|{'|'.join(SHAPEFILE_PARTS)})(?:\.(?:gz|xz|bz2))?", re.IGNORECASE)
# PolyLine, with neither, Z or M.
_LINE_SHAPES = (3, 13, 23)
# None, or "that of the machine", which many programs write whatever they mean.
_NO_CODE_PAGE = (b"\0", b"\x57")
_DAMAGED = "cannot be read: it is damaged or cut short."
_DECODERS = "veilroute.formats.networks.lines"
_GDAL = Decoder(
    f"{_DECODERS}.gdal_decoder:decode", _DAMAGED, limits.DECODER_BYTES_A_PLAIN_BYTE, True
)
_PARQUET = Decoder(f"{_DECODERS}.arrow_decoder:decode_geoparquet", _DAMAGED, may_write=True)
_SUFFIXES = {"shapefile": "shp", "geopackage": "gpkg", "flatgeobuf": "fgb", "geoparquet": "parquet"}
LAYER_FORMATS = tuple(_SUFFIXES)


class UnreadableGeometry(InvalidInput):
    """One that Shapely does not take, though GDAL may."""


@dataclass(frozen=True)
class Order:
    """What a decoder is to read, and where it writes the features, in batches."""

    path: Path
    out: Path
    size_bytes: int
    layer: str | None = None
    encoding: str | None = None


@dataclass
class Decoded:
    crs: str | None = None
    count: int = 0
    not_lines: int = 0
    warnings: list[str] = field(default_factory=list)


class Layer(Features):
    def __init__(self, name: str, path: Path, decoded: Decoded) -> None:
        super().__init__(name, crs=decoded.crs, not_lines=decoded.not_lines)
        self._path, self.warnings, self.honoured = path, decoded.warnings, {"layer"}

    def __iter__(self) -> Iterator[Feature]:
        with self._path.open("rb") as file:
            while file.peek(1):
                yield from pickle.load(file)


def part_of_shapefile(name: str) -> tuple[str, str] | None:
    """Its stem and its suffix."""
    found = _PART.fullmatch(name)
    return (found[1].casefold(), found[2].casefold()) if found else None


def open_layer(
    kind: str, mains: list[Source], others: list[Source], options: ImportOptions, folder: Path
) -> tuple[Layer, list[Source]]:
    """With the files that it is made of."""
    layer = options.layer
    if kind == "geopackage" and len(mains) == 1:
        main = mains[0]
    else:
        drawn = [each for each in mains if kind != "shapefile" or _has_lines(each)]
        main, layer = _choose_file(mains if layer else drawn or mains, layer), None
    parts = _shapefile_parts(main, len(mains), others) if kind == "shapefile" else {}
    path, size = _copy(kind, main, parts, folder)
    encoding = options.encoding or _code_page(parts.get("cpg"))
    guess = _likely_encoding(parts["dbf"]) if kind == "shapefile" and not encoding else None
    encoding = encoding or guess
    order = Order(path, folder / "features", size, layer, encoding if kind == "shapefile" else None)
    decoded: Decoded = (_PARQUET if kind == "geoparquet" else _GDAL).run(main.name, size, order)
    if "prj" in parts:
        decoded.crs = parts["prj"].head(20_000).decode("utf-8-sig", "replace").strip() or None
    if guess == "cp1252":
        decoded.warnings.append(
            f"{main.name} names no encoding and is not UTF-8, so it was read as Windows-1252. "
            "If names look wrong, set the option `encoding`."
        )
    features = Layer(main.name, order.out, decoded)
    features.honoured |= {"encoding"} if kind == "shapefile" else set()
    return features, [main, *parts.values()]


def _copy(kind: str, main: Source, parts: dict[str, Source], folder: Path) -> tuple[Path, int]:
    """Gives the main file's copy, and the size of all."""
    copied = {_SUFFIXES[kind]: main} | {end: parts[end] for end in ("shx", "dbf") if end in parts}
    for suffix, source in copied.items():
        with source.open() as stream, (folder / f"layer.{suffix}").open("wb") as copy:
            shutil.copyfileobj(stream, copy)
    size = sum(path.stat().st_size for path in folder.iterdir())
    path = folder / f"layer.{_SUFFIXES[kind]}"
    if kind == "shapefile" and 2 * int.from_bytes(main.head(28)[24:]) > path.stat().st_size:
        raise InvalidInput(f"{main.name} is cut short.")
    return path, size


_Choice = TypeVar("_Choice")


def choose_layer(name: str, layers: dict[str, _Choice], chosen: str | None) -> _Choice:
    fitting = [key for key in layers if chosen is None or key.casefold() == chosen.casefold()]
    if len(fitting) == 1 or chosen in layers:
        return layers[chosen if chosen in layers else fitting[0]]
    if not layers:
        raise InvalidInput(f"{name} has no layer of lines, and a network needs at least one edge.")
    finding = f"no layer {chosen!r} of lines, only" if chosen else "several layers of lines:"
    raise InvalidInput(
        f"{name} has {finding} {listed(list(layers))}. Name one with the option `layer`.",
        option="layer",
        candidates=list(layers),
    )


def _choose_file(files: list[Source], chosen: str | None) -> Source:
    by_stem = {PurePosixPath(each.name).name.partition(".")[0]: each for each in files}
    is_whole_name = len(by_stem) < len(files) or any(each.name == chosen for each in files)
    layers = {each.name: each for each in files} if is_whole_name else by_stem
    if len(layers) < len(files):
        raise InvalidInput(f"Several files are called {files[0].name}. Send one network at a time.")
    return choose_layer("The upload", layers, chosen)


def _has_lines(shapes: Source) -> bool:
    return int.from_bytes(shapes.head(36)[32:], "little") in _LINE_SHAPES


def _shapefile_parts(main: Source, count: int, others: list[Source]) -> dict[str, Source]:
    stem = (part_of_shapefile(main.name) or (main.name.casefold(),))[0]
    named = [(found, each) for each in others if (found := part_of_shapefile(each.name))]
    parts = {suffix: each for (own, suffix), each in named if own == stem}
    if not parts and count == 1 and len({suffix for (_, suffix), _ in named}) == len(named):
        parts = {suffix: each for (_, suffix), each in named}
    if "dbf" not in parts:
        raise InvalidInput(
            f"{main.name} is one part of a shapefile, and its .dbf, with the columns, is missing. "
            "Send the .shp, .shx, .dbf and .prj together, or a zip of them."
        )
    return parts


def _likely_encoding(table: Source) -> str | None:
    """None if the .dbf names its own code page."""
    start = table.head(8 * limits.MIB)
    if start[29:30] not in _NO_CODE_PAGE:
        return None
    records_at = int.from_bytes(start[8:10], "little")
    names = [start[at : at + 11].partition(b"\0")[0] for at in range(32, records_at - 1, 32)]
    text = Text(Source("", partial(io.BytesIO, b" ".join([*names, start[records_at:]]))))
    return "cp1252" if text.encoding == "cp1252" else "utf-8"


def _code_page(source: Source | None) -> str | None:
    """A .cpg file says UTF-8, or 1252, or ANSI 1252, or 88591."""
    text = source.head(64).decode("utf-8-sig", "replace").strip().casefold() if source else ""
    number = re.sub(r"^(ansi|oem|cp|windows)\W*", "", text)
    for name in (
        text,
        f"cp{number}",
        f"iso8859-{number[4:].lstrip('-')}" * number.startswith("8859"),
    ):
        with suppress(LookupError, ValueError):
            "a".encode(name)
            return codecs.lookup(name).name
    return None
