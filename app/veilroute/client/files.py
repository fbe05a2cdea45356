"""The files that a client sends and saves."""

import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from veilroute.errors import Error

FilePath = str | os.PathLike[str]
File = FilePath | bytes | bytearray | memoryview | BinaryIO

MAP_FORMATS = ("csv", "geojson")
RELEASE_FORMATS = (*MAP_FORMATS, "gpkg", "parquet", "osrm")
_FORMATS = {".csv": "csv", ".geojson": "geojson", ".json": "geojson", ".gpkg": "gpkg"}
_FORMATS |= dict.fromkeys((".parquet", ".geoparquet", ".pq"), "parquet")
# Programs would take such a file for what its name says, and fail on it.
_OTHER_FORMATS = {
    *(".shp", ".dbf", ".gdb", ".fgb", ".kml", ".kmz", ".gml", ".gpx", ".wkt", ".topojson"),
    *(".osm", ".pbf", ".mvt", ".mbtiles", ".pmtiles", ".graphml", ".osrm", ".xml", ".html", ".pdf"),
    *(".feather", ".arrow", ".sqlite", ".db", ".duckdb"),
    *(".xlsx", ".xls", ".ods", ".tsv", ".jsonl", ".ndjson", ".geojsonl", ".geojsons", ".yaml"),
    *(".zip", ".tar", ".tgz", ".gz", ".bz2", ".xz", ".zst", ".7z", ".png", ".svg", ".tif", ".tiff"),
}


def read(file: File) -> tuple[str, bytes]:
    """Its name, or "" if it has none, and its content."""
    if isinstance(file, bytes | bytearray | memoryview):
        return "", bytes(file)
    with file_errors("read"):
        if isinstance(file, str | os.PathLike):
            return _sendable(Path(file).name), Path(file).read_bytes()
        if hasattr(file, "read") and isinstance(content := file.read(), bytes):
            return _sendable(Path(str(getattr(file, "name", ""))).name), content
    raise Error(
        f"Give a path, bytes or a file that is open in binary, not a {type(file).__name__}.",
        "invalid_input",
    )


def files_of(folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob("[!.]*") if file.is_file())


def media_type(name: str) -> str:
    """The server tells plain JSON by its first byte, but not once it is compressed."""
    is_json = "json" in name.lower().split(".")[1:][-2:]
    return f"application/{'json' if is_json else 'octet-stream'}"


def format_of(output: Path | None, offered: Sequence[str] = RELEASE_FORMATS) -> str:
    """By its ending, or else CSV. A name that promises another format is refused."""
    if output is None:
        return "csv"
    if form := next((form for form in offered if not is_misnamed(output, form)), None):
        return form
    *others, last = (f".{form}" for form in offered if f".{form}" in _FORMATS)
    advice = ", and convert that file."
    if output.suffix.lower() == ".osrm" and "osrm" in offered:
        advice = ". OSRM reads its speeds from a .csv file, which the format `osrm` writes."
    raise Error(
        f"This export cannot be written as {output.suffix}. Give a name that ends in "
        f"{', '.join(others)} or {last}{advice}",
        "invalid_input",
    )


def is_misnamed(output: Path, form: str) -> bool:
    ending, written = output.suffix.lower(), "csv" if form == "osrm" else form
    return ending in _OTHER_FORMATS or _FORMATS.get(ending, written) != written


def save(chunks: Iterable[bytes], output: Path) -> None:
    """A download that breaks off leaves an existing file as it was."""
    is_device = output.exists() and not output.is_file()
    target = output.resolve()
    draft = output if is_device else target.with_name(f".veilroute-{secrets.token_hex(4)}")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
        if not is_device:
            draft.replace(target)
    finally:
        if not is_device:
            draft.unlink(missing_ok=True)


@contextmanager
def file_errors(verb: str, path: object = None) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        name = str(path or getattr(error, "filename", None) or "")
        # A table's text that was given in place of its path must not be quoted.
        shown = repr(name) if name and name.isprintable() else "the file"
        cause = getattr(error, "strerror", None) or "it is closed, or this is no path"
        raise Error(f"Cannot {verb} {shown}: {cause}.", "file_error") from None


def _sendable(name: str) -> str:
    return os.fsencode(name).decode(errors="replace")
