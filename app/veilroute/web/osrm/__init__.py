"""The services of OSRM's HTTP API, under /osrm/{dataset}."""
