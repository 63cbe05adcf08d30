"""What `for`, `map` and `find` mean to the verifier, one construct to a module."""
