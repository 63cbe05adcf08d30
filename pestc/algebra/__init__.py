"""Pest expressions as mathematics: building them, and rewriting them as a person would."""
