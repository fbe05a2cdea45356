from typing import Annotated

from fastapi import Path, Query, Response

from veilroute.service import sources, versions
from veilroute.web.dry_runs import OR_AN_ERASURE, DryRun, deletion_reply
from veilroute.web.guard import CURATORS, STAFF, Call, allow, guarded_router
from veilroute.web.replies import Json
from veilroute.web.schemas.common import GivenMoment, Name, Paging
from veilroute.web.schemas.sources import SourcePage
from veilroute.web.schemas.uploads import VersionPage

# Generated clients name their modules by the tag.
router = guarded_router("uploads")

_DATASET = "/v1/datasets/{dataset_id}"
_LISTED = allow((*STAFF, "auditor"))

OfSource = Annotated[Name | None, Query(description="Only those of this source.")]
PeriodCount = Annotated[
    int | None,
    Query(
        ge=1,
        le=sources.MOST_PERIODS,
        description=f"With periods: how many to show. By default, {sources.USUAL_PERIODS}.",
    ),
]
Until = Annotated[
    GivenMoment | None,
    Query(description="Any time in the last period to show. By default, the latest with data."),
]


@router.get(f"{_DATASET}/versions", response_model=VersionPage, openapi_extra=_LISTED)
def list_versions(call: Call, dataset_id: str, page: Paging, source: OfSource = None) -> Response:
    """A key that is bound to a source sees only that source's."""
    return Json(versions.list_versions(call.context, call.principal, dataset_id, page, source))


@router.delete(
    f"{_DATASET}/versions/{{version}}",
    status_code=204,
    responses=OR_AN_ERASURE,
    openapi_extra=allow(CURATORS),
)
def delete_version(
    call: Call, dataset_id: str, version: Annotated[int, Path(ge=1, le=2**31 - 1)], query: DryRun
) -> Response:
    """Erases its true weights. Its releases and their charges stay."""
    preview = versions.delete_version(
        call.context, call.principal, dataset_id, version, query.dry_run
    )
    return deletion_reply(preview)


@router.get(f"{_DATASET}/sources", response_model=SourcePage, openapi_extra=_LISTED)
def list_sources(
    call: Call, dataset_id: str, page: Paging, periods: PeriodCount = None, until: Until = None
) -> Response:
    """Who has sent data, and for which periods. A key that is bound to a source sees only that."""
    shown = sources.Shown(periods, until)
    return Json(sources.list_sources(call.context, call.principal, dataset_id, page, shown))
