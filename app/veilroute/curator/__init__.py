"""Keeping secrets: the vault, and the life of a secret in it."""
