"""Load from wrk on a loopback server, measured by the clock and by the server's own CPU time."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

_SCRIPT = """
local requests, position = {}, 0
function init(args)
  for path in io.lines(args[1]) do requests[#requests + 1] = wrk.format("GET", path) end
end
function request()
  position = position % #requests + 1
  return requests[position]
end
"""


@dataclass(frozen=True)
class Peer:
    """`prefix` is what comes before /route in a path."""

    url: str
    prefix: str
    process: psutil.Process
    key: str = ""


@dataclass(frozen=True)
class Rate:
    a_second: float
    cpu_s: float  # for each request


def cpu_seconds(*processes: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def load(peer: Peer, paths: Sequence[str], connections: int, seconds: int, folder: Path) -> Rate:
    if not shutil.which("wrk"):
        raise SystemExit("The load generator wrk is not on the PATH.")
    script, listing = folder / "requests.lua", folder / "paths.txt"
    script.write_text(_SCRIPT)
    listing.write_text("".join(f"{peer.prefix}{path}\n" for path in paths))
    header = ["-H", f"Authorization: Bearer {peer.key}"] if peer.key else []
    shape = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "30s"]
    before = cpu_seconds(peer.process)
    report = subprocess.run(
        ["wrk", *shape, *header, "-s", script, peer.url, "--", listing],
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    used = cpu_seconds(peer.process) - before
    answered = re.search(r"(\d+) requests in", report)
    rate = re.search(r"Requests/sec: +([\d.]+)", report)
    if "Non-2xx" in report or not (answered and rate and int(answered[1])):
        raise RuntimeError(f"Not every request was answered:\n{report}")
    return Rate(float(rate[1]), used / int(answered[1]))
