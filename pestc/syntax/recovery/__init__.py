"""Explaining syntax errors, and parsing on past them. Loaded only for a text that has some."""
