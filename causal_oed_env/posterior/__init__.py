"""Family scores, the engines that turn them into a posterior, and partitions of it."""
