"""Values and calls as they are written in messages."""

from collections.abc import Iterable, Mapping

from pestc.syntax.numerals import show_int
from pestc.verdict import Value

_CELLS_SHOWN = 24
_DIGITS_SHOWN = 60


def show_value(value: Value) -> str:
    """Pest's spelling, with the middle left out of what is very long."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, tuple):
        if len(value) <= _CELLS_SHOWN:
            return f"[{', '.join(map(show_value, value))}]"
        front, back = (", ".join(map(show_value, part)) for part in (value[:8], value[-4:]))
        return f"[{front}, … {len(value) - 12} more …, {back}]"
    digits = show_int(value)
    if len(digits) <= _DIGITS_SHOWN:
        return digits
    return f"{digits[:12]}… {len(digits) - 24} more digits …{digits[-12:]}"


def show_call(name: str, arguments: Mapping[str, Value]) -> str:
    return f"{name}({', '.join(f'{param}={show_value(value)}' for param, value in arguments.items())})"


def listed(items: Iterable[str]) -> str:
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last
