"""Keeps the list that a loop appends to on the operand stack, as a comprehension does.

Before, in each round:       After:

    LOAD_FAST R                  <value>
    <value>                      LIST_APPEND 2
    LIST_APPEND 1
    POP_TOP
"""

from dataclasses import replace

from pestc.backend import ir
from pestc.backend.facts import every, rebound, rewrite


def hold_collectors(routine: ir.Routine, _: ir.Temporaries) -> ir.Routine:
    return rewrite(routine, (ir.For,), _holding)


def _holding(loop: ir.For) -> list[ir.Stmt] | None:
    grown = [growth.array for growth in every(ir.Grow, *loop.body)]
    assigned = rebound(*loop.body) if grown else set()
    lasting = [array for array in grown if array.name not in assigned]
    return [replace(loop, collector=lasting[0])] if lasting else None
