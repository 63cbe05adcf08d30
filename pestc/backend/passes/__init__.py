"""Rewrites of routines, one to a file."""
