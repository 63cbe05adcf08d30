"""Pest: a verifying compiler from a small imperative language to CPython bytecode."""

from pestc.diagnostics import SourceError
from pestc.importing import compile_source, install, uninstall

__version__ = "0.1.0"
__all__ = ["SourceError", "compile_source", "install", "uninstall"]
