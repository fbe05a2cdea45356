"""Local tools that need no server: synthetic cities, the audit and the evaluation."""
