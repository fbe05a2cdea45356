"""From a private upload to numbers in memory."""
