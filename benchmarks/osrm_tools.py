"""Real OSRM as a peer for benchmarks, with one thread for each of its programs.

`pip install osrm-bindings` (Python 3.12 or later) into any environment, and set
VEILROUTE_OSRM_DIR to that package's folder, which holds bin/ and share/profiles/car.lua.
"""

import os
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import osmium

Algorithm = Literal["mld", "ch"]

_STEPS = {"mld": ("partition", "customize"), "ch": ("contract",)}
_START_SECONDS = 60


def osrm_dir() -> Path:
    folder = Path(os.environ.get("VEILROUTE_OSRM_DIR", ""))
    if not (folder / "bin" / "osrm-extract").exists():
        raise SystemExit(
            "OSRM was not found. Install osrm-bindings, and set VEILROUTE_OSRM_DIR to the "
            "package's folder, site-packages/osrm."
        )
    return folder


def _command(program: str, *arguments: object) -> list[str]:
    return [str(osrm_dir() / "bin" / f"osrm-{program}"), "--threads", "1", *map(str, arguments)]


def run(program: str, *arguments: object) -> float:
    """Run osrm-`program` to its end, and return the seconds that it took."""
    start = time.perf_counter()
    done = subprocess.run(_command(program, *arguments), capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"osrm-{program} failed:\n{(done.stdout + done.stderr)[-2000:]}")
    return time.perf_counter() - start


def extract(pbf: Path, folder: Path) -> tuple[Path, float]:
    """Apply the car profile. Returns the base name of OSRM's files in `folder`, and the seconds."""
    # OSRM writes beside its input, which may be read-only.
    link = folder / "map.osm.pbf"
    link.unlink(missing_ok=True)
    if pbf.suffix == ".pbf":
        link.symlink_to(pbf.resolve())
    else:
        with osmium.SimpleWriter(str(link)) as writer:
            osmium.apply(str(pbf), writer)
    profile = osrm_dir() / "share" / "profiles" / "car.lua"
    return folder / "map.osrm", run("extract", "--profile", profile, link)


def prepare(pbf: Path, folder: Path, algorithm: Algorithm = "mld") -> tuple[Path, dict[str, float]]:
    """Make a map ready to serve. Returns its base name, and the seconds of each step."""
    base, seconds = extract(pbf, folder)
    return base, {"extract": seconds} | {step: run(step, base) for step in _STEPS[algorithm]}


@contextmanager
def serving(base: Path, algorithm: Algorithm = "mld", *arguments: object) -> Iterator[str]:
    """The URL of osrm-routed on a free loopback port. `arguments` are further flags."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    # Left alone, it binds every address and logs every request.
    quietly = ("--ip", "127.0.0.1", "--port", port, "--verbosity", "ERROR")
    command = _command("routed", *quietly, "--algorithm", algorithm, *arguments, base)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            _wait_for(server, port)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


def _wait_for(server: "subprocess.Popen[bytes]", port: int) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        try:
            socket.create_connection(("127.0.0.1", port), timeout=1).close()
            return
        except OSError:
            time.sleep(0.05)
    raise RuntimeError("osrm-routed did not start.")
