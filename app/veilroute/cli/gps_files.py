"""Files, folders and patterns of GPS, as the body of one upload. It is packed in memory."""

import glob
import io
import os
import sys
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from veilroute import limits
from veilroute.cli.failures import Exit, Failure
from veilroute.cli.output import warn
from veilroute.cli.progress import progress_bar
from veilroute.core.columns.file_names import ARCHIVE_NAME, BY_NAME, FILE, LAKE_CLUTTER, PLT_NAME

_PACKED_ALREADY = {".gz", ".xz", ".bz2", ".zip", ".tgz", ".xlsx", ".parquet"}


def gps_body(arguments: Sequence[str], options: dict[str, Any]) -> bytes:
    """One file goes as it is, unless its name or its folder is needed."""
    if list(arguments) == ["-"]:
        return sys.stdin.buffer.read()
    given = local_paths(arguments)
    if len(given) == 1 and not given[0].is_dir() and not needs_path(given[0].name, options):
        try:
            return given[0].read_bytes()
        except OSError as error:
            raise click.BadParameter(f"{_shown(given[0])}: {error.strerror}") from None
    require_many_allowed(options)
    if len(files := files_in(given)) > limits.MAX_TRACE_FILES:
        raise _too_large(
            f"These are {len(files):,} files, and the limit is {limits.MAX_TRACE_FILES:,}"
        )
    return _zipped(files)


def local_paths(arguments: Sequence[str]) -> list[Path]:
    return [path for argument in arguments for path in _matches(argument)]


def require_many_allowed(options: dict[str, Any]) -> None:
    if options.get("compression") not in (None, "zip"):
        raise click.UsageError(
            "Several files are sent as a zip, and their names say how each is compressed. Leave "
            "out --compression, or give --compression zip to say that they are all text."
        )


def _matches(argument: str) -> list[Path]:
    if argument == "-":
        raise click.UsageError("Standard input cannot be read together with other files.")
    # A shell may have left the pattern alone, and a file's own name may have brackets.
    is_there = os.path.lexists(argument)
    found = [argument] if is_there else glob.glob(argument, recursive=True)  # noqa: PTH207
    if not found:
        cause = (
            "No file matches this pattern"
            if glob.has_magic(argument)
            else "No such file or directory"
        )
        raise click.BadParameter(f"{_shown(argument)}: {cause}")
    # A link keeps its own name, which may be the contributor's.
    return [Path(os.path.normpath(Path(path).absolute())) for path in sorted(found)]


def needs_path(name: str, options: dict[str, Any]) -> bool:
    if ARCHIVE_NAME.search(name) or options.get("compression"):
        return False
    named = {options.get(f"{role}_column") for role in ("contributor", "trip")} - {FILE}
    is_named = not named.isdisjoint(BY_NAME) or options.get("date_column") in BY_NAME
    return is_named or PLT_NAME.search(name) is not None


def files_in(given: list[Path]) -> dict[str, Path]:
    """By their paths in the archive. These begin as they would if the folders were zipped, and
    a file that is named keeps the folder that it lies in."""
    tops = [path.parent if path.is_dir() else path.parent.parent for path in given]
    root, seen, files = os.path.commonpath(tops), set[Path](), {}
    for path in given:
        for file in _walk(path, seen):
            name = os.fsencode(file.relative_to(root).as_posix()).decode(errors="backslashreplace")
            # The service passes over hidden files, but this one was asked for.
            files[name.replace("/.", "/_.") if file.name.startswith(".") else name] = file
    if not files:
        raise click.UsageError(f"The folder {_shown(given[0])} holds no files.")
    return files


def is_clutter(name: str) -> bool:
    """Of a file or a folder that was found, not named."""
    return name.startswith(".") or name == "__MACOSX" or LAKE_CLUTTER.fullmatch(name) is not None


def doubt_folder(names: Iterable[str]) -> None:
    if "_delta_log" in names:
        warn(["A folder is a Delta table. All its files are read, even those that it has deleted."])


def _walk(path: Path, seen: set[Path]) -> Iterator[Path]:
    """Each file once, however many links and patterns lead to it."""
    if (real := Path(os.path.realpath(path))) in seen:
        return
    seen.add(real)
    try:
        inside = sorted(path.iterdir())
    except OSError:  # a file, or a folder that will then fail to be read
        yield path
        return
    doubt_folder(each.name for each in inside)
    for each in inside:
        if not (is_clutter(each.name) or each.is_fifo() or each.is_socket()):
            yield from _walk(each, seen)


def _zipped(files: dict[str, Path]) -> bytes:
    body, faults = io.BytesIO(), []
    with progress_bar() as report, zipfile.ZipFile(body, "w") as archive:
        for done, (name, path) in enumerate(files.items()):
            report(f"packing {done:,} of {len(files):,} files", done / len(files))
            is_packed = path.suffix.lower() in _PACKED_ALREADY
            method = zipfile.ZIP_STORED if is_packed else zipfile.ZIP_DEFLATED
            try:
                archive.writestr(zipfile.ZipInfo(name), path.read_bytes(), method, compresslevel=1)
            except OSError as error:
                faults.append(f"{_shown(path)} ({error.strerror})")
            if body.tell() > limits.MAX_UPLOAD_BYTES:
                most = limits.MAX_UPLOAD_BYTES // limits.MIB
                raise _too_large(f"Packed, these files pass the limit of {most:,} MiB")
    if len(faults) == len(files):
        raise click.BadParameter(f"No file can be opened. The first is {faults[0]}.")
    if faults:
        warn([f"{len(faults):,} of the files cannot be opened, and were left out: {faults[0]}."])
    return body.getvalue()


def _shown(path: str | Path) -> str:
    return repr(click.format_filename(path))


def _too_large(cause: str) -> Failure:
    return Failure(
        Exit.BAD_INPUT,
        "too_large",
        f"{cause}. Nothing was sent. `veilroute aggregate` takes any number.",
    )
