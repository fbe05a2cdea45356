"""A reader for each format of public map, and the checks that they share."""
