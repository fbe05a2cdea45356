"""The mechanisms that release distances between nodes, and what they share."""
