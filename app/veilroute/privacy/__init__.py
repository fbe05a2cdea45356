"""Noise, accountants and mechanisms. No I/O."""
