"""The only door to true weights."""
