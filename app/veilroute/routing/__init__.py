"""Searches on released numbers. Everything here is post-processing."""
