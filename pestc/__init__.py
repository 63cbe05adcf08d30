"""Pest: a verifying compiler from a small imperative language to CPython bytecode."""

import sys

__version__ = "0.1.0"
__all__ = ["SourceError", "compile_source", "install", "uninstall"]

# Generated code is tied to an instruction set. This file must parse on any Python, to be able to say so.
if sys.implementation.name != "cpython" or not (3, 11) <= sys.version_info[:2] <= (3, 14):
    _running = ".".join(map(str, sys.version_info[:2]))
    raise ImportError(f"pestc needs CPython 3.11 to 3.14, and this is {sys.implementation.name} {_running}")

from pestc.diagnostics import SourceError
from pestc.importing import compile_source, install, uninstall
