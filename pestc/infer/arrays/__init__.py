"""Guesses at the invariants of loops over arrays. The verifier proves whatever is kept of them."""
