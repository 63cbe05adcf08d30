"""Lets calls nest deeper than Python's recursion limit, without touching the limit.

Before:

    def total(n): return 0 if n == 0 else n + total(n - 1)
    def user(n): return total(n)

After:

    def total(n): return 0 if n == 0 else n + total(n - 1)
    def total_steps(n): return 0 if n == 0 else n + (yield total_steps(n - 1))
    def user(n): return recurse(total, total_steps, n)

`recurse` tries the quick version first. The other keeps its frames in a list. A routine at the top of
a very long chain of calls is run in steps from the start, since a procedure cannot be tried twice.
"""

from dataclasses import replace

from pestc.backend import ir
from pestc.backend.facts import invoked, transform

_TALLEST = 100  # Python frames


def _steps(name: str) -> str:
    return f"{name} steps"


def allow_deep_calls(routines: list[ir.Routine]) -> list[ir.Routine]:
    """The routines come callees first."""
    heights: dict[str, int] = {}
    recursive: set[str] = set()
    tall: set[str] = set()

    def adapt(routine: ir.Routine, stepped: bool) -> ir.Routine:
        def adapt_call(node: ir.Invoke) -> ir.Expr:
            callee, own = node.routine, node.routine == routine.name
            if callee in tall or (own and stepped):
                frame = replace(node, routine=_steps(callee))
                return ir.Yield(frame) if stepped else ir.Helper("unwind", (frame,), span=node.span)
            if callee in recursive and not own:
                versions = ir.Global(callee), ir.Global(_steps(callee))
                return ir.Helper("recurse", (*versions, *node.args), span=node.span)
            return node

        adapted = transform(routine, (ir.Invoke,), adapt_call)
        return replace(adapted, name=_steps(routine.name), in_steps=True) if stepped else adapted

    result = []
    for routine in routines:
        name, callees = routine.name, invoked(routine)
        below = [heights[callee] for callee in callees if callee != name]
        heights[name] = max(below, default=0) + (3 if name in callees else 1)
        if heights[name] > _TALLEST and not routine.qualified_title:
            tall.add(name)
        elif name in callees:
            recursive.add(name)
        if name not in tall:
            result.append(adapt(routine, stepped=False))
        if name in tall or name in recursive:
            result.append(adapt(routine, stepped=True))
    return result
