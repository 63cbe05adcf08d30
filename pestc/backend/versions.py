"""Which interpreters there is a code generator for."""

import sys

SUPPORTED = ((3, 11), (3, 12), (3, 13), (3, 14))


class UnsupportedPython(Exception):
    pass


def require_supported_python() -> None:
    name, (major, minor) = sys.implementation.name, sys.version_info[:2]
    if name != "cpython" or (major, minor) not in SUPPORTED:
        known = ", ".join(f"{a}.{b}" for a, b in SUPPORTED)
        running = "CPython" if name == "cpython" else name
        raise UnsupportedPython(
            f"cannot generate code for {running} {major}.{minor}; pestc supports CPython {known}"
        )
