"""Routes and travel times from private traffic data, with differential privacy."""

__version__ = "0.2.0"
