"""Which column plays which role. Only the header and the options say, and they are public."""
