"""Spanning forests and matchings, read for free from released weights."""

from veilroute.graph.matching import best_matching
from veilroute.graph.spanning import spanning_forest
from veilroute.privacy.mechanisms.structures import structure_error_bound

__all__ = ["best_matching", "spanning_forest", "structure_error_bound"]
