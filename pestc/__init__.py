"""Pest: a verifying compiler from a small imperative language to CPython bytecode."""
