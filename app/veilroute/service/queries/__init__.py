"""Free answers from a stored release."""
