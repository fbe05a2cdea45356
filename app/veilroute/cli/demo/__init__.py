"""The parts of `veilroute demo`: its data folder, its server, and what it loads."""
