"""The dashboard at /admin: static files that use only the public API."""
