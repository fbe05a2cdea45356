"""What can be wrong with a dataset. service/health.py puts them together."""
