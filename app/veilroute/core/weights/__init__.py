"""Weights and counts, whose sensitivity is declared. Start at weights.py."""
