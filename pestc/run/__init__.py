"""Concrete runs: an evaluator that shares no code with the back end, and inputs for it."""
