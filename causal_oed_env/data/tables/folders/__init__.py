"""Several files as one table: which files count, and how their columns are joined."""
