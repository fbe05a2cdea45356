"""Map matching: from one vehicle's GPS fixes to the lanes that it drove. Start at matching.py."""
