"""What an admin may change about a dataset, and pruning it."""

from typing import Annotated, Self

from pydantic import BaseModel, Field, model_validator

from veilroute import limits
from veilroute.service.units import Unit
from veilroute.web.schemas.common import Delta, Epsilon, Input, Name, examples
from veilroute.web.schemas.erasures import Erasure

_MOST = 2**31 - 1
_PUBLIC = "Whether /osrm/{dataset}/ answers without a key, with a rate limit for each address."
_PINNED = "A `paths` release to serve in place of the latest. It is never pruned."
_FROZEN = "Whether releases are refused, with `dataset_frozen`."
_STALE = (
    "The age at which served data is stale. By default three periods, and a window more where "
    "`auto_release` pools; never without periods."
)
DECLARED_UNIT = (
    "What the weights, the sensitivity and the answers are in. By default, that of the map's "
    "free-flow times. Uploads that state a unit are converted to it. A change converts nothing "
    "that is stored."
)
_Kept = Annotated[int, Field(ge=0, le=_MOST)]
_Seconds = Annotated[int, Field(ge=1, le=_MOST)]


class Pruning(Input):
    """How many of the latest to keep, by `observed_at` with periods. Left out, all are kept."""

    model_config = examples({"keep_versions": 24, "keep_releases": 24})

    keep_versions: _Kept | None = None
    keep_releases: _Kept | None = None


class Pruned(BaseModel):
    versions: int
    releases: int
    erasure: Erasure | None = Field(None, description="Only in a dry run.")


class Retention(Pruning):
    """Prunes at once, and then with each upload and release.

    It spares each source's last upload, unless that was released automatically.
    """

    @model_validator(mode="after")
    def _keeps_something(self) -> Self:
        if self.keep_versions is None and self.keep_releases is None:
            raise ValueError("give keep_versions, keep_releases or both; null turns it off")
        return self


class AutoReleasePool(Input):
    """A window of periods is released together, when the first upload of a later one arrives."""

    periods: int = Field(
        1,
        ge=1,
        le=limits.MAX_PERIODS,
        description="The window's length. Windows follow the budget's calendar: 7 days run from "
        "Monday to Sunday, and 24 hours are a day.",
    )


class AutoRelease(Input):
    """Each upload, or each window, is released as `paths` at this price, if there is room."""

    epsilon: Epsilon
    delta: Delta = 0.0
    pool: AutoReleasePool | None = None


class DatasetSettings(BaseModel):
    public_routes: bool = Field(description=_PUBLIC)
    auto_release: AutoRelease | None = None
    retention: Retention | None = None
    pinned_release: str | None = Field(None, description=_PINNED)
    frozen: bool = Field(default_factory=bool, description=_FROZEN)
    stale_after_s: int | None = Field(None, description=_STALE)
    unit: Unit | None = Field(None, description=DECLARED_UNIT)
    warnings: list[str] = Field(default_factory=list, description="About a change just made.")
    erasure: Erasure | None = Field(
        None, description="What a change of `retention` erases at once."
    )


class SettingsChange(Input):
    """What is left out stays as it is, and null turns a setting off."""

    model_config = examples({"public_routes": True})

    # Not defaults, which a generated client would send.
    public_routes: bool = Field(default_factory=bool, description=_PUBLIC)
    auto_release: AutoRelease | None = None
    retention: Retention | None = None
    pinned_release: Name | None = Field(None, description=_PINNED)
    frozen: bool = Field(default_factory=bool, description=_FROZEN)
    stale_after_s: _Seconds | None = Field(None, description=_STALE)
    unit: Unit | None = Field(None, description=DECLARED_UNIT)
