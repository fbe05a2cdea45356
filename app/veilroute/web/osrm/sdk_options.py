"""Options that navigation SDKs send unasked, and that have no effect here.

An option that a driver's safety rests on, such as `max_height`, is not among them: it is refused.
"""

from veilroute.query_options import Option

_REASONS = {
    "enable_refresh": "A route is not stored: ask for it again",
    "waypoint_targets": "The side of a waypoint is that of its coordinate",
    "layers": "A coordinate snaps to the nearest road, at any level",
    "avoid_maneuver_radius": "A route may turn at its very start",
    "snapping_include_closures": "No live closures are known",
    "snapping_include_static_closures": "No live closures are known",
    "walking_speed": "Every route is a car's",
    "walkway_bias": "Every route is a car's",
    "alley_bias": "Alleys cost what the release says",
    "sku": "It is for Mapbox's billing",
}
WITHOUT_EFFECT = {
    name: Option(f"anything, to no effect. {reason}") for name, reason in _REASONS.items()
}
