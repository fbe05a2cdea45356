"""Use cases: each authorises its caller and owns its transaction."""
