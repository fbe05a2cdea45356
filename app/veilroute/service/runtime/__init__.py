"""What use cases run in: the context, jobs, worker processes, start-up and upkeep."""
