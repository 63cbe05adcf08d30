"""Replaces a call of a small routine by its body.

Before:                    After:

    A = swap(A, j, k)          t = A[j]
                               A[j] = A[k]
                               A[k] = t

Only a routine that cannot fail is inlined, so a traceback never lacks a frame.
"""

from typing import Any

from pestc.backend import ir
from pestc.backend.facts import can_fail, invoked, mentioned, rewrite, substitute, transform
from pestc.syntax.walk import walk

_LARGEST = 100  # nodes


def inline_small_routines(routines: list[ir.Routine], fresh: ir.Temporaries) -> list[ir.Routine]:
    """The routines come callees first."""
    inliner = _Inliner(fresh)
    return [inliner.run(routine) for routine in routines]


def _is_worth_inlining(routine: ir.Routine) -> bool:
    nodes = list(walk(*routine.body))
    has_loop = any(isinstance(node, ir.While | ir.For) for node in nodes)  # beside which a call is cheap
    returns_early = sum(isinstance(node, ir.Return) for node in nodes) > 1
    is_recursive = routine.name in invoked(routine)
    return len(nodes) <= _LARGEST and not (has_loop or returns_early or is_recursive or can_fail(routine))


class _Inliner:
    def __init__(self, fresh: ir.Temporaries) -> None:
        self._fresh = fresh
        self._small: dict[str, ir.Routine] = {}

    def run(self, routine: ir.Routine) -> ir.Routine:
        if any(name in self._small for name in invoked(routine)):
            routine = transform(rewrite(routine, self._procedure), self._function)
        if _is_worth_inlining(routine):
            self._small[routine.name] = routine
        return routine

    def _procedure(self, statement: ir.Stmt) -> list[ir.Stmt] | None:
        # The body works on the caller's variables, which no call passes twice: nothing is left to return.
        match statement:
            case ir.Call(_, ir.Invoke() as call) if call.routine in self._small:
                return self._expand(call)[0]
        return None

    def _function(self, node: Any) -> Any:
        if isinstance(node, ir.Invoke) and node.routine in self._small:
            return ir.after(*self._expand(node))
        return node

    def _expand(self, call: ir.Invoke) -> tuple[list[ir.Stmt], ir.Expr]:
        callee = self._small[call.routine]
        values: dict[str, ir.Expr] = {name: self._fresh(name) for name in sorted(mentioned(callee))}
        steps: list[ir.Stmt] = []
        for param, arg in zip(callee.params, call.args, strict=True):
            values[param.name] = self._fresh.hold(arg, steps)
        *body, last = substitute(callee, values).body
        assert isinstance(last, ir.Return)
        return [*steps, *body], last.value
