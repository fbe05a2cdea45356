"""Zones: a file of polygons in, and a table of the times between them out."""
