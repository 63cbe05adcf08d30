"""Writes what was inferred into the source."""
