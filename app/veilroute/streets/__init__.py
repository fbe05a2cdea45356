"""The public map as geometry, and finding places on it."""
