"""Units and their usual spellings, as factors to seconds, metres and metres a second."""

Units = dict[str, float]


def _spelt(factor: float, spellings: str) -> Units:
    return dict.fromkeys(spellings.split(), factor)


SECONDS = (
    _spelt(1.0, "seconds second secs sec s")
    | _spelt(60.0, "minutes minute mins min")
    | _spelt(3600.0, "hours hour hrs hr h")
)
METRES = (
    _spelt(1.0, "m metre metres meter meters")
    | _spelt(1000.0, "km kilometre kilometres kilometer kilometers")
    | _spelt(0.3048, "ft foot feet")
    | _spelt(1609.344, "mi mile miles")
)
METRES_A_SECOND = (
    _spelt(1 / 3.6, "km/h kmh kph kmph km/hr")
    | _spelt(0.44704, "mph mi/h")
    | _spelt(1.0, "m/s ms mps")
    | _spelt(1852 / 3600, "knots")
)


def unit_name(units: Units, factor: float) -> str:
    return next(name for name in units if units[name] == factor)
