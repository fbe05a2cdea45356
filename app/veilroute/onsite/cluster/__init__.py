"""Summing any number of files on Dask. It needs the extra `veilroute[cluster]`."""
