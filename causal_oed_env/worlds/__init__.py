"""Worlds: what answers an experiment with rows."""
