"""Routers parse, call one use case and shape the answer."""
