"""Writes the bounds of a range as constants and lengths, so that later passes see what it covers.

Before:                          After:

    i = 0                            i = 0
    n = len(A)                       n = len(A)
    for k in range(i, n): ...        for k in range(0, len(A)): ...
"""

from dataclasses import replace
from typing import TypeAlias

from pestc.backend import ir
from pestc.backend.facts import mentioned, rebound, reshaped

Known: TypeAlias = dict[str, ir.Expr]


def spell_out_bounds(routine: ir.Routine, _: ir.Temporaries) -> ir.Routine:
    return replace(routine, body=_block(routine.body, {}))


def _block(block: ir.Block, known: Known) -> ir.Block:
    result = []
    for statement in block:
        lasting = _surviving(known, statement)
        match statement:
            case ir.Assign(target, value):
                if spelt := _spelt(value, known):
                    lasting[target.name] = spelt
            case ir.If(branches, orelse):
                arms = tuple(replace(branch, body=_block(branch.body, known)) for branch in branches)
                statement = replace(statement, branches=arms, orelse=_block(orelse, known))
            case ir.While(_, body):
                statement = replace(statement, body=_block(body, lasting))
            case ir.For(_, ir.Range(start, stop, step), body):
                items = ir.Range(_spelt(start, known) or start, _spelt(stop, known) or stop, step)
                statement = replace(statement, items=items, body=_block(body, lasting))
        result.append(statement)
        known = lasting
    return tuple(result)


def _surviving(known: Known, statement: ir.Stmt) -> Known:
    if not known:
        return {}
    assigned, resized = rebound(statement), reshaped(statement)
    return {
        name: value
        for name, value in known.items()
        if name not in assigned and (isinstance(value, ir.Const) or resized.isdisjoint(mentioned(value)))
    }


def _spelt(expr: ir.Expr, known: Known) -> ir.Expr | None:
    """The same value as a constant, or as a length plus a constant."""
    match expr:
        case ir.Const() | ir.Length(ir.Local()):
            return expr
        case ir.Local(name):
            return known.get(name)
        case ir.Binary("+" | "-" as op, left, ir.Const(int(amount))):
            base = _spelt(left, known)
            return base and ir.shifted(base, amount if op == "+" else -amount)
    return None
