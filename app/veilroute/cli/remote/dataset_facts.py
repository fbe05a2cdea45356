"""A dataset, in words."""

from veilroute.cli.output import cost, moment, print_facts, slot_terms, warn
from veilroute.cli.remote.client import Document
from veilroute.cli.remote.settings import serving_facts, settings_facts
from veilroute.cli.units import Units


def budget_terms(budget: Document) -> str:
    each = f" each {budget['period']}" if budget["period"] else ""
    each += f" in {budget['timezone']} time" if budget.get("timezone") else ""
    terms = f"{cost(budget)}{each}, {budget['composition']} composition"
    if cap := budget.get("lifetime"):
        terms += f"; {cost(cap)} for life, {cap.get('composition', 'basic')} composition"
    return terms


def health_words(dataset: Document) -> str | None:
    """Every trouble, or else its state. An older server tells neither."""
    health = dataset.get("health")
    return health and ", ".join(map(_state, health["troubles"] or [health]))


def _state(finding: Document) -> str:
    return str(finding["state"]).replace("_", " ")


def _health_facts(health: Document | None) -> Document:
    facts = {}
    for number, finding in enumerate((health["troubles"] or [health]) if health else [], start=1):
        label = "Health" if number == 1 else f"Trouble {number}"
        facts[label] = " ".join(
            filter(None, (f"{_state(finding)}:", finding["cause"], finding["cure"]))
        )
    return facts


def print_dataset(dataset: Document, units: Units) -> None:
    bounds = (dataset["trip_bounds"] or {}).items()
    print_facts(
        {
            "Dataset": dataset["id"],
            **_health_facts(dataset.get("health")),
            "Network": dataset["network"],
            "Input": dataset["input"],
            "Unit": units.explanation,
            "Slots": slot_terms(dataset.get("slots")),
            "Sensitivity": units.uploaded(dataset["sensitivity"]),
            "Contributor column": dataset.get("contributor_column"),
            "Max weight": units.weight(dataset["max_weight"]),
            "Negative weights": "allowed" if dataset["allow_negative"] else None,
            "Trip bounds": [units.trip_bound(*bound) for bound in bounds] or None,
            "Budget": budget_terms(dataset["budget"]),
            "Guarantee": units.guarantee(dataset["guarantee"]),
            **settings_facts(dataset.get("settings", {})),
            **serving_facts(dataset),
            "Versions": dataset["last_version"],
            "Releases": dataset["chain_length"],
            "Created": moment(dataset["created_at"]),
            "Deleted": moment(dataset["deleted_at"]),
        }
    )
    warn(dataset.get("warnings", []))
