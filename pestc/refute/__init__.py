"""Counterexamples: found, replayed, shrunk and explained."""
