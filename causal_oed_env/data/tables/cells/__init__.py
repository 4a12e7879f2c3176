"""Cells of text and how they are spelled. File formats and column meanings share these."""
