"""What works on one record, or one contributor, at a time. Bounding makes any result safe."""
