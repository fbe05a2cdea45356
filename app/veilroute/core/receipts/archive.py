"""What an uploader is told about the files of an archive."""

import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from posixpath import basename, dirname
from typing import Any, NamedTuple

from veilroute.errors import Problem
from veilroute.formats.tables.headers import printable

_MOST_CAUSES = 3
_MOST_NOTES = 10
_DATED_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d")
# A refusal is worded for a whole upload.
_SUBJECTS = {"The traces, line": "Line", "The traces are": "It is", "The traces do ": "It does "}


class File(NamedTuple):
    path: str
    # It stands for the whole file. The places of its rows follow.
    place: int
    noun: str
    # What named its contributors, if it was read.
    unit: str | None


@dataclass
class ArchiveReceipt:
    folder_depth: int | None
    files: list[File] = field(default_factory=list, repr=False)
    # The paths that each note or refusal is about.
    notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list), repr=False)
    refused: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list), repr=False)
    problems: dict[str, Problem] = field(default_factory=dict, repr=False)
    # The sizes of the files that were read, and of those that an option could mend.
    read_bytes: list[int] = field(default_factory=list, repr=False)
    doubtful_bytes: list[int] = field(default_factory=list, repr=False)

    @property
    def is_poor(self) -> bool:
        """Not for a README, or a few stray files."""
        read, doubtful = self.read_bytes, self.doubtful_bytes
        return len(doubtful) > len(read) and sum(doubtful) > sum(read)

    def add(self, file: File, size: int, notes: list[str], refusal: Problem | None) -> None:
        self.files.append(file)
        self.read_bytes += [size] * bool(file.unit)
        for note in dict.fromkeys(notes if file.unit else ()):
            self.notes[note].append(file.path)
        if refusal:
            self.problems.setdefault(refusal.detail, refusal)
            self.refused[refusal.detail].append(file.path)
            self.doubtful_bytes += [size] * ("option" in refusal.extra)

    def absorb(self, later: "ArchiveReceipt", first_place: int) -> None:
        self.files += [file._replace(place=first_place + file.place) for file in later.files]
        for own, others in ((self.notes, later.notes), (self.refused, later.refused)):
            for text, paths in others.items():
                own[text] += paths
        self.problems = later.problems | self.problems
        self.read_bytes += later.read_bytes
        self.doubtful_bytes += later.doubtful_bytes

    def main_problems(self) -> list[Problem]:
        causes = sorted(self.refused, key=lambda cause: -len(self.refused[cause]))
        return [self.problems[cause] for cause in causes[:_MOST_CAUSES]]

    def doubts(self) -> list[str]:
        read = len(self.read_bytes)
        notes = [
            note if len(paths) >= read else f"{_some(paths)}: {note}"
            for note, paths in sorted(self.notes.items(), key=lambda each: -len(each[1]))
        ]
        return self._doubts_of_the_unit() + notes[:_MOST_NOTES]

    def warnings(self) -> list[str]:
        causes = [
            f"Cannot read {_some(self.refused[problem.detail])}. {_of_a_file(problem.detail)}"
            for problem in self.main_problems()
        ]
        return causes + self.doubts()

    def document(self, first_dropped: dict[str, list[int]]) -> dict[str, Any]:
        starts = [file.place for file in self.files]
        numbers: dict[str, list[int]] = {}
        named: dict[str, list[dict[str, str]]] = {}
        for reason, places in first_dropped.items():
            found = [bisect_right(starts, place) for place in places]
            numbers[reason] = sorted(set(found))
            named[reason] = [
                _named(self.files[number - 1], place)
                for number, place in zip(found, places, strict=True)
            ]
        return {"files": len(self.files), "first_dropped": numbers, "first_dropped_in": named}

    def _doubts_of_the_unit(self) -> list[str]:
        paths: dict[str, list[str]] = defaultdict(list)
        for file in self.files:
            if file.unit:
                paths[file.unit].append(file.path)
        doubts = _files_as_people(paths.get("file", []))
        if not self.folder_depth:
            doubts += _folders_as_people(paths.get("folder", []))
        if len({unit.casefold() for unit in paths}) > 1:
            ways = "; ".join(f"{unit[:60]!r} in {_some(paths[unit])}" for unit in list(paths)[:5])
            doubts.append(
                f"The files name their contributors in different ways: {ways}. Someone under two "
                "ids is protected less. The option `contributor_column` settles it."
            )
        return doubts


def _named(file: File, place: int) -> dict[str, str]:
    is_whole = place == file.place or file.noun == "file"
    within = "" if is_whole else f"{file.noun} {place - file.place}"
    return {"file": printable(file.path), "place": within}


def _of_a_file(detail: str) -> str:
    for plural, singular in _SUBJECTS.items():
        if detail.startswith(plural):
            return singular + detail.removeprefix(plural)
    rest = re.sub("^The (traces|file): ", "", detail).replace("The traces", "It", 1)
    return rest[:1].upper() + rest[1:]


def _some(paths: list[str]) -> str:
    others = len(paths) - 1
    return repr(printable(paths[0])) + f" and {others:,} other file{'s' * (others > 1)}" * bool(
        others
    )


def _files_as_people(paths: list[str]) -> list[str]:
    folders = set(map(dirname, paths))
    is_dated = sum(bool(_DATED_NAME.search(basename(path))) for path in paths) > 1
    if len(folders) < 2 and not is_dated:
        return []
    where = f"lie in {len(folders):,} folders" if len(folders) > 1 else "have dates in their names"
    return [
        f"Each of the {len(paths):,} files was taken for a person, though they {where}. "
        "Someone who has several is then protected less. If each folder is one person's, set "
        "`contributor_column=folder`; if files of one name are, `contributor_column=file_name`."
    ]


def _folders_as_people(paths: list[str]) -> list[str]:
    """Folders that branch twice, as ann/march, ann/april and bob/march do."""
    folders = sorted({tuple(dirname(path).split("/")) for path in paths})
    counts = [
        len({each[:depth] for each in folders})
        for depth in range(1, max(map(len, folders), default=0) + 1)
    ]
    depth = next((at + 1 for at, count in enumerate(counts) if count > 1), 0)
    if not depth or counts[depth - 1] == len(folders):
        return []
    one, other = next((a, b) for a, b in pairwise(folders) if a[:depth] == b[:depth])
    one_text, other_text, both = (printable("/".join(each)) for each in (one, other, one[:depth]))
    return [
        f"The folders {one_text!r} and {other_text!r} were taken for two people. If all of "
        f"{both!r} is one person's, set `folder_depth={depth}`."
    ]
