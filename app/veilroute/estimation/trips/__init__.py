"""Travel times from the noisy sums of trips. docs/reference/estimator.md states the model."""
