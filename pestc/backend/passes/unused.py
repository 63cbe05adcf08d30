"""Drops the routines that no call from Python can reach.

Before:                              After:

    def sort_entry(A): sort_body(A)      def sort_entry(A): sort_body(A)
    def sort_body(A): ...                def sort_body(A): ...
    def sort_requires(line, A): ...
"""

from pestc.backend import ir
from pestc.backend.facts import invoked


def drop_unused(routines: list[ir.Routine]) -> list[ir.Routine]:
    """The routines come callees first, and stay so."""
    called: set[str] = set()
    kept = []
    for routine in reversed(routines):
        if routine.qualified_title or routine.name in called:
            called.update(invoked(routine))
            kept.append(routine)
    return kept[::-1]
