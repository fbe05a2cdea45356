"""What the operator sets, read from VEILROUTE_* environment variables."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from veilroute import limits
from veilroute.errors import StartupError

MIN_SECRET_LENGTH = 32
LOG_LEVELS = ("info", "warning", "error")
_HEARTBEATS_IN_A_TIMEOUT = 8
_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Settings:
    data_dir: Path = Path("veilroute-data")
    database_url: str | None = field(default=None, repr=False)
    admin_key: str | None = field(default=None, repr=False)
    secret_key: str | None = field(default=None, repr=False)
    rate_limit: float = 1000
    public_rate_limit: float = rate_limit
    cache_mb: int = 2048
    max_upload_mb: int = limits.MAX_UPLOAD_BYTES // limits.MIB
    heavy_jobs: int = 2
    heavy_queue: int = 128
    match_cores: int = _CORES
    job_timeout_s: float = 8
    body_idle_s: float = 30
    cors_origins: tuple[str, ...] = ()
    tile_url: str | None = None
    tile_attribution: str | None = None
    log_level: str = "info"

    def __post_init__(self) -> None:
        if self.secret_key is not None and len(self.secret_key) < MIN_SECRET_LENGTH:
            raise StartupError(
                f"VEILROUTE_SECRET_KEY needs {MIN_SECRET_LENGTH} or more characters."
            )
        if self.admin_key and not (self.admin_key.isascii() and self.admin_key.isprintable()):
            raise StartupError(
                "VEILROUTE_ADMIN_KEY travels in a header, so it must be plain ASCII."
            )
        if self.log_level not in LOG_LEVELS:
            raise StartupError(f"VEILROUTE_LOG_LEVEL must be one of {', '.join(LOG_LEVELS)}.")

    @property
    def max_upload_bytes(self) -> int:
        return self.max_upload_mb * limits.MIB

    @property
    def heartbeat_s(self) -> float:
        """How often a server marks its jobs alive."""
        return self.job_timeout_s / _HEARTBEATS_IN_A_TIMEOUT

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        def text(name: str) -> str | None:
            return environment.get(f"VEILROUTE_{name}", "").strip() or None

        def number(name: str, default: float, least: int) -> float:
            try:
                value = float(text(name) or default)
            except ValueError:
                value = math.nan
            if not least <= value < math.inf:
                raise StartupError(f"VEILROUTE_{name} must be a number, {least} or more.")
            return value

        rate_limit = number("RATE_LIMIT", cls.rate_limit, 0)
        return cls(
            data_dir=Path(text("DATA_DIR") or cls.data_dir).expanduser().absolute(),
            database_url=text("DATABASE_URL"),
            admin_key=text("ADMIN_KEY"),
            secret_key=text("SECRET_KEY"),
            rate_limit=rate_limit,
            public_rate_limit=number("PUBLIC_RATE_LIMIT", rate_limit, 0),
            cache_mb=int(number("CACHE_MB", cls.cache_mb, 1)),
            max_upload_mb=int(number("MAX_UPLOAD_MB", cls.max_upload_mb, 1)),
            heavy_jobs=int(number("HEAVY_JOBS", cls.heavy_jobs, 1)),
            heavy_queue=int(number("HEAVY_QUEUE", cls.heavy_queue, 0)),
            match_cores=int(number("MATCH_CORES", cls.match_cores, 1)),
            job_timeout_s=number("JOB_TIMEOUT_S", cls.job_timeout_s, 1),
            body_idle_s=number("BODY_IDLE_S", cls.body_idle_s, 1),
            cors_origins=tuple((text("CORS_ORIGINS") or "").replace(",", " ").split()),
            tile_url=text("TILE_URL"),
            tile_attribution=text("TILE_ATTRIBUTION"),
            log_level=(text("LOG_LEVEL") or cls.log_level).lower(),
        )
