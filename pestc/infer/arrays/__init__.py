"""Guesses at the invariants of loops over arrays. Nothing here is trusted: the verifier proves what is kept."""
