"""The `pestc` command."""

from pestc.cli.entry import main

__all__ = ["main"]
