"""The experiments that may be run, and the account of those that were."""
