"""Reading uploaded files as a network: unpack, detect the format, read, assemble."""

from dataclasses import dataclass
from pathlib import Path

from veilroute.formats.assembly import Imported, assemble
from veilroute.formats.edge_csv import read_csv
from veilroute.formats.options import ImportOptions
from veilroute.formats.sources import unpack_files
from veilroute.formats.text import Text

__all__ = ["Imported", "InputFile", "read_network"]


@dataclass(frozen=True)
class InputFile:
    name: str
    path: Path


def read_network(files: list[InputFile], options: ImportOptions) -> Imported:
    sources = unpack_files([(file.name, file.path) for file in files])
    texts = [Text(source, options.encoding) for source in sources]
    return assemble(read_csv(texts, options), "csv", options)
