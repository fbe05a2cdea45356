"""Charges against a dataset's budget."""
