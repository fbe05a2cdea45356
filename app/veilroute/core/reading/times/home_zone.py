"""The zone of times that state none: by the option, the header or format, or else the dataset."""

from datetime import UTC, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from veilroute.core.columns.time_names import Stated
from veilroute.core.reading.times.parts import Fault
from veilroute.core.reading.times.zones import UNIVERSAL, abbreviations_of, agree, zone_of
from veilroute.core.spec import Spec


class HomeZone(NamedTuple):
    zone: tzinfo
    # For the receipt, should any time lack a zone.
    note: str = ""
    is_ambiguous: bool = False


def home_zone(option: str | None, stated: Stated, spec: Spec) -> HomeZone:
    local = spec.policy.slots or spec.period
    zone = ZoneInfo(option or (local.timezone if local else "UTC"))
    usual = f"Times without a zone were read as {zone.key}. The option `timezone` names another."
    name, said = stated.zone.upper(), f"The name {stated.zone_source!r:.60} says {stated.zone}"
    # People write CET over a whole year of the clock in Paris.
    is_own = name not in UNIVERSAL and name in abbreviations_of(zone)
    if not name or is_own:
        return HomeZone(zone, "" if option else usual)
    found = zone_of(stated.zone, zone)
    if option:
        if not stated.zone_source or (not isinstance(found, Fault) and agree(found, zone)):
            return HomeZone(zone)
        return HomeZone(zone, f"{said}, but its times were read as {option}, as `timezone` asks.")
    if isinstance(found, Fault):
        # Without slots or periods, any zone gives the same durations.
        return HomeZone(zone, is_ambiguous=True) if local else HomeZone(zone, usual)
    if name.isalpha() and found is not UTC and found.utcoffset(None) is not None:
        return HomeZone(
            found,
            f"{said}, so its times were read as {found} all year. If they follow summer time, "
            "name their zone with the option `timezone`.",
        )
    return HomeZone(found)
