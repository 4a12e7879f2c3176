"""Rows that are not measurements: summaries among them, or a whole table of results."""
