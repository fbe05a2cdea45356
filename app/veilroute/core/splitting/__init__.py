"""Cutting a file into records, so that none can change where another begins or ends."""
