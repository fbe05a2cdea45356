"""The generated secret key, kept in the data folder and never in the database."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from veilroute.settings import Settings

SECRET_FILE = "secret.key"
# Written before a rotation commits, so that a crash at any point leaves the right key on disk.
NEXT_SECRET_FILE = "secret.key.new"


def known_secrets(settings: Settings) -> list[str]:
    if settings.secret_key:
        return [settings.secret_key]
    paths = [settings.data_dir / name for name in (SECRET_FILE, NEXT_SECRET_FILE)]
    return [path.read_text(encoding="utf-8").strip() for path in paths if path.is_file()]


def generate(path: Path) -> str:
    """The secret in `path`, written durably first if there is none. Safe to race."""
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(secrets.token_urlsafe(48) + "\n")
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(FileExistsError):
            os.link(draft.name, path)
    _sync_folder(path.parent)
    return path.read_text(encoding="utf-8").strip()


def adopt_next(folder: Path) -> None:
    (folder / NEXT_SECRET_FILE).replace(folder / SECRET_FILE)
    _sync_folder(folder)


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
