"""Typed trees to CPython code objects."""
