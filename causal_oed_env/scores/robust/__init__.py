"""Scores that allow for shifts between conditions, and for a model that is not quite right."""
