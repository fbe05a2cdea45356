import os
import shlex
from pathlib import Path

import click

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.output import print_facts, say
from veilroute.lab.synthetic.sample import (
    GPS_FILE,
    GPS_FOLDER,
    MAP_FILE,
    SPEEDS_FILE,
    TRIPS_FILE,
    ZONES_FILE,
    sample_files,
)

_CONTENTS = {
    MAP_FILE: "the public map, as OpenStreetMap XML",
    GPS_FILE: "private: where each van of a fleet was, every 15 seconds, over one day",
    GPS_FOLDER: "private: the same, as a folder with a file for each hour",
    SPEEDS_FILE: "private: the speed on each road in the rush hour, in km/h",
    TRIPS_FILE: "private: each driver's time on each road that they took, in seconds",
    ZONES_FILE: "public: seven districts, each with a name",
}


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=".")
def command(folder: Path) -> None:
    """Write a small synthetic town into FOLDER: a map, GPS traces, speeds, trips and districts.

    By default into the current folder. If a file of the same name is there, nothing is written.
    """
    if taken := [name for name in _CONTENTS if os.path.lexists(folder / name)]:
        raise Failure(
            Exit.CONFLICT,
            "file_exists",
            f"{folder.absolute()} already holds {', '.join(taken)}, so nothing was written. "
            "Name another folder, as in `veilroute sample town`.",
        )
    _write_all(folder, sample_files())
    say(f"Wrote a synthetic town into {folder.absolute()}:")
    print_facts(_CONTENTS)
    map_file = shlex.quote(str(folder / MAP_FILE))
    click.echo()
    say(f"With a server running: veilroute networks import town {map_file}")


def _write_all(folder: Path, files: dict[str, bytes]) -> None:
    """All or none, so that the command can be run again."""
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / GPS_FOLDER).mkdir()
        written.append(folder / GPS_FOLDER)
        for name, content in files.items():
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write(content)
    except OSError as error:
        for path in reversed(written):
            (path.rmdir if path.is_dir() else path.unlink)()
        raise Failure(
            Exit.FAILED, "file_error", f"Cannot write into {folder}: {error.strerror}."
        ) from None
