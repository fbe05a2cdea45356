"""Travel times from the noisy sums of trips. docs/estimator.md states the model."""
