"""The demo's own data folder, and the keys that it shows."""

import os
from contextlib import closing
from pathlib import Path

import click

from veilroute.db.engine import SQLITE_FILE
from veilroute.service import credentials, keys
from veilroute.service.principals import OPERATOR, Role
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.startup import operator_errors, prepare
from veilroute.settings import Settings


def default_folder() -> Path:
    real = os.environ.get("VEILROUTE_DATA_DIR", "").strip()
    return Path(real).expanduser() / "demo" if real else Path("veilroute-demo")


def prepare_folder(folder: Path) -> dict[str, str]:
    """Returns keys that work, by role: those of the last run, unless they have stopped working."""
    marker = _key_file(folder, "admin")
    with operator_errors():
        if (folder / SQLITE_FILE).exists() and not marker.exists():
            raise click.ClickException(
                f"{folder} holds a database that the demo did not make. Choose another --data-dir."
            )
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        marker.touch(mode=0o600)
        if first_key := prepare(Settings(folder)):
            marker.write_text(f"{first_key}\n")
        context = Context.open(Settings(folder))
        with closing(context.database):
            return {"admin": _key(context, "admin"), "reader": _key(context, "reader")}


def _key(context: Context, role: Role) -> str:
    file = _key_file(context.settings.data_dir, role)
    file.touch(mode=0o600)
    key = file.read_text(errors="replace").strip()
    holder = credentials.find_principal(context, credentials.hash_key(key.encode()))
    if holder is None or holder.has_expired():
        key = keys.create_key(context, OPERATOR, f"demo {role}", role, None, None, None)["key"]
        file.write_text(f"{key}\n")
    return key


def _key_file(folder: Path, role: Role) -> Path:
    return folder / f"demo-{role}.key"
