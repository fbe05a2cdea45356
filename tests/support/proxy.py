"""The real nginx, with deploy/nginx.conf. Only its resolver, ports and own files are moved."""

import grp
import pwd
import re
import subprocess
from contextlib import contextmanager

from tests.support.programs import installed, running, wait_for_port
from tests.support.requirements import ROOT, missing
from tests.support.server import eventually, free_port

CONFIGURATION = (ROOT / "deploy" / "nginx.conf").read_text()
OLDEST = re.search(r"Needs nginx ([\d.]+) or later", CONFIGURATION)[1]
_SPOOLS = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


def version(text):
    return tuple(map(int, re.search(r"\d+(\.\d+)+", text)[0].split(".")))


def _program():
    for program in installed("nginx"):
        said = subprocess.run([program, "-v"], capture_output=True, text=True, check=True).stderr
        if version(said) >= version(OLDEST):
            return program
    return missing(f"nginx {OLDEST} or later is not on the PATH")


def _require_only_its_resolver(text):
    """A name that is written any other way is looked up by the machine's resolver."""
    assert all(" resolve" in line for line in re.findall(r"\bserver [^{;]*;", text))
    upstreams = set(re.findall(r"upstream (\S+) \{", text))
    assert set(re.findall(r"proxy_pass \w+://([^/;]+)", text)) <= upstreams


@contextmanager
def nginx(folder, resolver, replica_ports, text=CONFIGURATION):
    """Its URL. It has nowhere to spool, so a request fails if any of it would go to disk."""
    _require_only_its_resolver(text)
    port, spools = free_port(), {kind: folder / kind for kind in _SPOOLS}
    for pattern, ours in {
        r"\bresolver [^\s;]+": f"resolver {resolver}",
        r"\blisten 8080;": f"listen 127.0.0.1:{port};",
        r"\bhttp \{": "http {" + "".join(f'{k}_temp_path "{at}";' for k, at in spools.items()),
    }.items():
        text, count = re.subn(pattern, ours, text)
        assert count == 1, pattern
    for name, replica_port in replica_ports.items():
        text = text.replace(f"{name}:8000 ", f"{name}:{replica_port} ")
    folder.mkdir()
    (file := folder / "nginx.conf").write_text(text)
    # Started by root, it wants a group called nobody, which Debian lacks.
    group = grp.getgrgid(pwd.getpwnam("nobody").pw_gid).gr_name
    own = f'daemon off; pid "{folder}/pid"; user nobody {group};'
    command = [_program(), "-e", "stderr", "-c", file, "-g", own]
    with running(command, log := folder / "log") as process:
        wait_for_port(process, port, log)
        eventually((folder / "pid").exists)  # which is written after the folders are made
        for spool in spools.values():
            spool.rmdir()
        yield f"http://127.0.0.1:{port}"
