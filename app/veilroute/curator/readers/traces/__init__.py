"""Raw GPS, from a file to checked points. Start at reading.py."""
