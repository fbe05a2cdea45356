"""An upload's options, under the terms of its dataset."""

from typing import TypeVar, cast

from veilroute.core.spec import Spec
from veilroute.errors import InvalidInput
from veilroute.formats.options import UploadOptions, WeightOptions, option_for_times
from veilroute.formats.tables.headers import plain
from veilroute.privacy.policy import Policy

_Options = TypeVar("_Options", bound=UploadOptions)


def options_under(
    dataset_id: str, policy: Policy, options: _Options, has_periods: bool
) -> _Options:
    if (policy.input == "trips") == isinstance(options, WeightOptions):
        route = "trips, or raw GPS to …/traces" if policy.input == "trips" else "weights"
        raise InvalidInput(
            f"This dataset takes {policy.input}. Upload them to /v1/datasets/{dataset_id}/{route}.",
            "wrong_input",
        )
    if not (policy.slots or has_periods) and (name := option_for_times(options)):
        raise InvalidInput(f"This dataset has no slots or periods, so `{name}` does not apply.")
    unit = policy.contributor_column
    if unit is None or isinstance(options, WeightOptions):
        return options
    if plain(options.contributor_column or unit) != plain(unit):
        raise InvalidInput(
            f"This dataset's unit of privacy is the column {unit!r}, so the option "
            "`contributor_column` cannot name another."
        )
    return cast(_Options, options.model_copy(update={"contributor_column": unit}))


def receipt_zone(spec: Spec, options: UploadOptions) -> str:
    local = spec.policy.slots or spec.period
    return local.timezone if local else options.timezone or "UTC"
