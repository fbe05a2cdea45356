"""Verifying a ledger, from a server or from the database."""
