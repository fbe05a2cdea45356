"""The map as vector tiles: which roads a zoom shows, their lines in one tile, and its bytes."""
