"""What a planned charge does to each limit, in words."""

from veilroute.cli.output import cost
from veilroute.cli.remote.client import Document

_NAMES = {"dataset": "the budget", "lifetime": "the lifetime", "key": "this key's allowance"}


def limit_lines(plan: Document) -> list[str]:
    lines = [
        f"Use of {_name(limit)}: {_share(limit['used_before'])} -> {_share(limit['used_after'])} "
        f"of {cost(limit)}"
        for limit in plan.get("limits", [])
    ]
    return lines + ([_last_release(plan)] if plan.get("last_in") else [])


def _name(limit: Document) -> str:
    name, periods = _NAMES[limit["limit"]], limit["periods"]
    if len(periods) > 1:
        return f"{name} in each of {len(periods):,} periods, from {periods[0]} to {periods[-1]}"
    return f"{name} in the period from {periods[0]}" if periods else name


def _share(used: float) -> str:
    """Only nothing reads as 0%, and only everything as 100%."""
    if 0 < used < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < used < 1 else f"{used:.1%}"


def _last_release(plan: Document) -> str:
    charge, last = plan.get("charge") or plan, "This is the last release of its size that fits"
    if "lifetime" in plan["last_in"]:
        return f"{last} the lifetime, and nothing renews it."
    names = " or ".join(_NAMES[name] for name in plan["last_in"])
    if not charge["period"]:
        return f"{last} {names}, and nothing renews it."
    has_many = len(charge.get("periods") or ()) > 1
    return f"{last} {names} in {'those periods' if has_many else 'that period'}."
