"""The credit that a map's licence asks for."""

from veilroute.formats.networks.draft import Draft

OPENSTREETMAP = "© OpenStreetMap contributors, ODbL"
OVERTURE = "© OpenStreetMap contributors, Overture Maps Foundation, ODbL"
# The sample town has OpenStreetMap's format, and nothing else of it.
SAMPLE, SAMPLE_MARK = "A synthetic town, by Veilroute", 'generator="veilroute sample"'


def attribution_of(draft: Draft, stated: str | None) -> str | None:
    """As the import states it, or else the file. A map with way ids is OpenStreetMap's."""
    if draft.attribution == SAMPLE:
        return stated or SAMPLE
    is_from_osm = any(draft.texts.get("osm_ways", ())) or draft.attribution == OVERTURE
    credit = stated or draft.attribution or (OPENSTREETMAP if is_from_osm else None)
    if credit and is_from_osm and "openstreetmap" not in credit.casefold():
        draft.warnings.append(
            "This map comes from OpenStreetMap, whose licence asks for credit, and its "
            f"`attribution` gives none. Import it with one that includes {OPENSTREETMAP!r}."
        )
    return credit
