"""From bytes to sums, with no database, key or job. Start at ingest.py."""
