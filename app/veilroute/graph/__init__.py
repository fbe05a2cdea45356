"""The public map as flat arrays, and algorithms on it."""
