"""OSRM's own car scenarios, scored by which roads are open and which streets are driven.

    python -m benchmarks.scenarios FOLDER [--misses]

FOLDER is features/car of OSRM's source, which the sdist of osrm-bindings holds. A scenario counts
if it uses the car profile as it comes, with no further file or argument. Times, weights and the
wording of steps are not compared. A route's streets are its steps' names, without repeats.
"""

import argparse
import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from tests.support.maps.drawn import Drawn
from veilroute.errors import InvalidInput

_STEP = re.compile(
    r"^ *(?:Given|And|When|Then) (.*)\n((?:(?! *(?:Given|And|When|Then) ).*\n)*)", re.M
)
_KNOWN = (
    'the profile "car"', "a grid size", "the origin", "the node map", "the nodes", "the ways",
    "the relations", "the query options", "I ", "routability",
)  # fmt: skip
_RESULTS = ("forw", "backw", "bothw", "forw_rate", "backw_rate", "bothw_rate", "#")
_TURNS = ("restrictions", "multi_via_restrictions")
Row = dict[str, str]


def scenarios(path: Path) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    background, *parts = re.split(
        r"^((?: *@.*\n)*) *Scenario:(.*)\n", path.read_text() + "\n", flags=re.M
    )
    for tags, name, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        steps = [(s.strip(), block) for s, block in _STEP.findall(background) + _STEP.findall(text)]
        is_plain = all(s.startswith(_KNOWN) and "locations" not in s for s, _ in steps)
        if is_plain and not re.search("@todo|@bug", tags + background):
            yield name.strip(), steps


def cells(block: str) -> list[list[str]]:
    lines = (line.strip() for line in block.splitlines())
    rows = (re.split(r"(?<!\\)\|", line)[1:-1] for line in lines if line.startswith("|"))
    return [[cell.strip().replace("\\|", "|") for cell in row] for row in rows]


def table(block: str) -> list[Row]:
    header, *rows = cells(block)
    return [dict(zip(header, row, strict=True)) for row in rows]


def open_ways(row: Row) -> bool:
    """The road under test lies between two ordinary ones, with its tagged node in the middle."""
    tags = {k: v.replace("(nil)", "") for k, v in row.items() if v and k not in _RESULTS}
    node = {k.removeprefix("node/"): tags.pop(k) for k in list(tags) if k.startswith("node/")}
    served = Drawn("a b c d e", {"ab": "", "bcd": tags, "de": ""}, nodes={"c": node}).served()
    found = {"forw": served.path("ae") == "abcde", "backw": served.path("ea") == "edcba"}
    found["bothw"] = found["forw"] and found["backw"]
    is_one_way = found["forw"] != found["backw"]
    return all(found[k] == bool(row[k]) for k in found if k in row) and not (
        "bothw" in row and is_one_way
    )


def right_streets(drawn: Drawn, row: Row, options: Row) -> bool:
    marks = row["waypoints"].split(",") if "waypoints" in row else [row["from"], row["to"]]
    if bearings := row.get("bearings"):
        options = options | {
            "bearings": ";".join(b if "," in b else f"{b},10" for b in bearings.split())
        }
    try:
        reply = drawn.served().ask("route", marks, steps="true", **options)
    except InvalidInput:
        reply = {}
    legs = reply["routes"][0]["legs"] if "routes" in reply else []
    names = [step["name"] for leg in legs for step in leg["steps"]]
    expected = row["route"].split(",") if row["route"] else []
    return [name for name, _ in groupby(names)] == [name for name, _ in groupby(expected)]


def outcomes(steps: list[tuple[str, str]]) -> Iterator[tuple[Row, bool]]:
    picture, ways, nodes, relations, options, row_m = "", {}, {}, [], {}, 100
    for step, block in steps:
        if step == "the node map":
            picture = block.split('"""')[1]
        elif step.startswith("a grid size"):
            row_m = float(step.split()[4])
        elif step == "the ways":
            for row in table(block):
                tags = {
                    k: v.replace("(nil)", "")
                    for k, v in row.items()
                    if v or k in ("name", "highway")
                }
                ways[tags.pop("nodes")] = tags
        elif step == "the nodes":
            nodes |= {row.pop("node"): row for row in table(block)}
        elif step == "the relations":
            for row in table(block):
                via = row.pop("node:via", "") or row.pop("way:via", "")
                members = (row.pop("way:from", ""), via, row.pop("way:to", ""))
                relations.append((row.get("restriction", ""), *members, row))
        elif step == "the query options":
            options = dict(cells(block))
        elif step.startswith("routability"):
            yield from ((row, open_ways(row)) for row in table(block) if row.keys() & _RESULTS[:3])
        elif step.startswith("I route"):
            drawn = Drawn(picture, ways, relations, nodes, row_m)
            rows = [row for row in table(block) if "route" in row]
            yield from ((row, right_streets(drawn, row, options)) for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--misses", action="store_true", help="print each row that differs")
    run = parser.parse_args()
    rows, right = Counter(), Counter()
    for path in sorted(run.folder.glob("*.feature")):
        for name, steps in scenarios(path):
            for row, is_right in outcomes(steps):
                for group in ("All", "Turn restrictions")[: 1 + (path.stem in _TURNS)]:
                    rows[group] += 1
                    right[group] += is_right
                if run.misses and not is_right:
                    print(path.stem, name, {k: v for k, v in row.items() if v}, sep=" | ")
    for group, count in rows.items():
        print(f"{group}: {right[group]} of {count} rows, {right[group] / count:.1%}")


if __name__ == "__main__":
    main()
