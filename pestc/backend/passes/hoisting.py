"""Works out lengths, and simple arithmetic on what a loop leaves alone, once before the loop.

Before:                              After:

    while i < len(A) - 1:                last = len(A) - 1
        A[i] = A[len(A) - 1]             while i < last:
        i = 2 * i                            A[i] = A[last]
                                             i = 2 * i

Reading a cell never moves: it is known to be in range only where it stands.
"""

from dataclasses import replace
from typing import Any

from pestc.backend import ir
from pestc.backend.facts import holds, is_total, rewrite, steady_in


def hoist_lengths(routine: ir.Routine, fresh: ir.Temporaries) -> ir.Routine:
    return rewrite(routine, (ir.While, ir.For), lambda loop: _hoisted(loop, fresh))


def _hoisted(loop: ir.While | ir.For, fresh: ir.Temporaries) -> list[ir.Stmt] | None:
    is_steady = steady_in(loop)
    held: dict[ir.Expr, ir.Local] = {}

    def lift(node: Any) -> Any:
        if isinstance(node, ir.Length | ir.Binary) and is_total(node) and is_steady(node):
            if node not in held:
                held[node] = fresh("fixed")
            return held[node]
        is_cold = isinstance(node, ir.Raise)
        return node if is_cold or not holds(node, ir.Length, ir.Binary) else node.with_children(lift)

    lifted = lift(loop) if isinstance(loop, ir.While) else replace(loop, body=tuple(map(lift, loop.body)))
    return [*(ir.Assign(local, value) for value, local in held.items()), lifted] if held else None
