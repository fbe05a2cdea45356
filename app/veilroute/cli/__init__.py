"""The `veilroute` command."""
