"""Asks a solver for arguments that take an unrolled definition somewhere, within a repeatable budget."""

from collections.abc import Iterator, Sequence
from math import inf

from ivl.solvers.portfolio import Portfolio
from ivl.solvers.wire import Query
from pestc.refute.cells import Cells
from pestc.refute.folding import Number, Truth, Unknown
from pestc.refute.unrolling import Unrolling
from pestc.run.state import Arguments
from pestc.verdict import Value

# Yices is the fastest by far but cannot count its work, so it gets only formulas that stay easy.
_EASY_NODES = 1200


class Solving:
    def __init__(self, unrolling: Unrolling, solvers: Portfolio, work: float) -> None:
        self.gave_up = False
        self._unrolling = unrolling
        self._solvers = solvers
        self._work = work
        f = self._f = unrolling.folding
        f.left = inf
        easy = f.is_linear and len(f.table) <= _EASY_NODES
        self._names = solvers.names if easy or (f.is_linear and not solvers.general) else solvers.general

    def arguments(self, *conditions: Truth) -> Arguments | None:
        if any(condition is False for condition in conditions):
            return None
        f = self._f
        wanted = [number for value in self._unrolling.inputs for number in _numbers(value)]
        facts, extra, asked = (tuple(map(f.position, part)) for part in (f.definitions, conditions, wanted))
        for name in self._names:
            reply = self._solvers.ask(name, f.table, f.is_linear, Query(facts, extra, asked, self._work))
            if reply.status == "sat":
                values = iter(reply.values)
                return tuple(_read(value, values) for value in self._unrolling.inputs)
            if reply.status == "unsat":
                return None
            if reply.status not in ("missing", "crashed"):
                break
        self.gave_up = True
        return None

    def pins(self, args: Arguments) -> list[Truth]:
        """For each length, cell and scalar, the condition that it is as in `args`."""
        pins = []
        for unknown, arg in zip(self._unrolling.inputs, args, strict=True):
            values = (len(arg), *arg) if isinstance(arg, tuple) else (arg,)
            pins += [
                self._f.compare(n, "=", value) for n, value in zip(_numbers(unknown), values, strict=False)
            ]
        return pins


def _numbers(value: Number | Cells) -> Sequence[Number]:
    return (value.length, *value.items) if isinstance(value, Cells) else (value,)


def _read(unknown: Unknown | Cells, values: Iterator[int | None]) -> Value:
    """A solver gives no value to what the formula leaves free."""
    if isinstance(unknown, Cells):
        length, *items = (next(values) or 0 for _ in _numbers(unknown))
        return tuple(items[:length])
    return bool(next(values)) if unknown.is_truth else next(values) or 0
