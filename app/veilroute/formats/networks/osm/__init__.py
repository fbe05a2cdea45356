"""OpenStreetMap, as PBF or XML."""
