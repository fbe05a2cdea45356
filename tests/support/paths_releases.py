"""Run the `paths` mechanisms without a service, with seeded noise."""

from tests.support.releases_in_memory import seeded_noise
from veilroute.estimation.drawn import Drawn
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.mechanisms.trip_scale import resolve_trip_bounds
from veilroute.privacy.policy import Policy


def trips_policy(network, **bounds):
    return Policy("trips", trip_bounds=resolve_trip_bounds(network, bounds))


def draw(rng, network, policy, secret, epsilon, delta=0.0, version=1):
    plan = plan_paths(network, policy, Question("paths", float(epsilon), float(delta)))
    return Drawn.of(plan.publish(measure(plan, secret, seeded_noise(rng))), plan.noise, version)
