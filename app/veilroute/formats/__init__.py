"""Public files: reading maps, and writing exports."""
