"""What runs on a fleet's own machines: from its raw GPS to sealed sums."""
