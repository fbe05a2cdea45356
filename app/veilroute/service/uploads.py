"""An upload's bytes become a secret, and its uploader gets a receipt."""

from collections.abc import Callable

from veilroute.core.columns.dataset_options import options_under, receipt_zone
from veilroute.core.spec import Spec
from veilroute.db.paging import Document
from veilroute.formats.options import UploadOptions, WeightOptions
from veilroute.service.dataset_rows import dataset_row, policy_of, settings_of
from veilroute.service.networks import load_roadmap
from veilroute.service.observation import observation_of
from veilroute.service.runtime.jobs import Work
from veilroute.service.runtime.parcel import Parcel
from veilroute.service.storing import UploadRequest, facts_of_trips, store_upload
from veilroute.service.units import map_in_unit

_MATCHING_PROGRESS = tuple(percent / 100 for percent in range(30, 90, 5))


def upload_version(
    work: Work,
    dataset_id: str,
    body: Parcel,
    request: UploadRequest,
    options: UploadOptions,
    is_json: bool,
) -> Document:
    # Arrow takes time and memory to load, which a process that only routes should not spend.
    from veilroute.core.ingest import Matching, Upload, ingest

    context = work.context
    work.reach("reading", 0.1)
    with context.database.reading() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id)
    policy, observation = policy_of(dataset), observation_of(dataset, request.observed_at)
    options = options_under(dataset_id, policy, options, observation.period is not None)
    network = map_in_unit(load_roadmap(context, dataset.network_uid).network, dataset)
    spec = Spec(network, policy, observation.period, settings_of(dataset)["unit"] or "seconds")
    matching = Matching(context.settings.match_cores, _matching_reporter(work))
    ingested = ingest(spec, Upload(body.take, options, is_json), matching)
    told: Document = {
        "warnings": ingested.receipt.warnings() + observation.warnings,
        "receipt": ingested.receipt.document(),
    }
    if "first_time" in told["receipt"]:
        told["receipt"]["timezone"] = receipt_zone(spec, options)
    facts: Document = {**observation.facts, "source": request.source}
    if not isinstance(options, WeightOptions):
        column = ingested.unit or options.contributor_column
        of_trips, warnings = facts_of_trips(dataset, spec, column, "service")
        facts |= of_trips
        told["warnings"] += warnings
    return store_upload(work, dataset, ingested.secret, facts, told, request)


def _matching_reporter(work: Work) -> Callable[[float], None]:
    """Any file passes through the same few steps, as its own shares would tell of its size."""
    ahead = list(enumerate(_MATCHING_PROGRESS))

    def report(share: float) -> None:
        while ahead and ahead[0][0] <= share * len(_MATCHING_PROGRESS):
            work.reach("matching", ahead.pop(0)[1])

    return report
