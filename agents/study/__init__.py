"""Running agents on scenarios, storing the results, and making sense of them."""
