"""Keeps the list that a loop appends to on the operand stack, as a comprehension does.

Before, in each round:       After:

    LOAD_FAST R                  <value>
    <value>                      LIST_APPEND 2
    LIST_APPEND 1
    POP_TOP
"""

from dataclasses import replace

from pestc.backend import ir
from pestc.backend.facts import rebound, rewrite
from pestc.syntax.walk import walk


def hold_collectors(routine: ir.Routine, _: ir.Temporaries) -> ir.Routine:
    return rewrite(routine, _holding)


def _holding(loop: ir.Stmt) -> list[ir.Stmt] | None:
    if not isinstance(loop, ir.For):
        return None
    grown = [node.array for node in walk(*loop.body) if isinstance(node, ir.Grow)]
    assigned = rebound(*loop.body) if grown else set()
    lasting = [array for array in grown if array.name not in assigned]
    return [replace(loop, collector=lasting[0])] if lasting else None
