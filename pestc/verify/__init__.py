"""Decides the checks of one definition at a time."""
