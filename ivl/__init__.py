"""A small assume/assert/havoc language and its verifier."""
