"""Replaces a call of a small routine by its body.

Before:                    After:

    A = swap(A, j, k)          t = A[j]
                               A[j] = A[k]
                               A[k] = t

Only a routine that cannot fail is inlined, so a traceback never lacks a frame.
"""

from pestc.backend import ir
from pestc.backend.facts import can_fail, every, holds, invoked, mentioned, rewrite, substitute, transform

_LARGEST = 100  # nodes


def inline_small_routines(routines: list[ir.Routine], fresh: ir.Temporaries) -> list[ir.Routine]:
    """The routines come callees first."""
    inliner = _Inliner(fresh)
    return [inliner.run(routine) for routine in routines]


def _is_worth_inlining(routine: ir.Routine) -> bool:
    has_loop = holds(routine, ir.While, ir.For)  # beside which a call is cheap
    returns_early = len(every(ir.Return, routine)) > 1
    is_recursive = routine.name in invoked(routine)
    size = sum(map(len, routine.descendants().values()))
    return size <= _LARGEST and not (has_loop or returns_early or is_recursive or can_fail(routine))


class _Inliner:
    def __init__(self, fresh: ir.Temporaries) -> None:
        self._fresh = fresh
        self._small: dict[str, ir.Routine] = {}

    def run(self, routine: ir.Routine) -> ir.Routine:
        if any(name in self._small for name in invoked(routine)):
            routine = transform(rewrite(routine, (ir.Call,), self._procedure), (ir.Invoke,), self._function)
        if _is_worth_inlining(routine):
            self._small[routine.name] = routine
        return routine

    def _procedure(self, statement: ir.Call) -> list[ir.Stmt] | None:
        # The body works on the caller's variables, which no call passes twice: nothing is left to return.
        call = statement.value
        return self._expand(call)[0] if isinstance(call, ir.Invoke) and call.routine in self._small else None

    def _function(self, call: ir.Invoke) -> ir.Expr:
        return ir.after(*self._expand(call)) if call.routine in self._small else call

    def _expand(self, call: ir.Invoke) -> tuple[list[ir.Stmt], ir.Expr]:
        callee = self._small[call.routine]
        values: dict[str, ir.Expr] = {name: self._fresh(name) for name in sorted(mentioned(callee))}
        steps: list[ir.Stmt] = []
        for param, arg in zip(callee.params, call.args, strict=True):
            values[param.name] = self._fresh.hold(arg, steps)
        *body, last = substitute(callee, values).body
        assert isinstance(last, ir.Return)
        return [*steps, *body], last.value
