"""Asks a solver for arguments that take an unrolled definition somewhere, within a repeatable budget."""

from collections.abc import Iterator, Sequence

from ivl.solvers.portfolio import Portfolio
from ivl.solvers.wire import Node, Query
from pestc.refute.cells import Cells
from pestc.refute.folding import Folding, Number, Truth, Unknown
from pestc.refute.unrolling import Unrolling
from pestc.run.state import Arguments
from pestc.verdict import Value

# Yices is the fastest by far but cannot count its work, so it gets only formulas that stay easy.
_EASY_NODES = 1200


class Solving:
    def __init__(self, unrolling: Unrolling, solvers: Portfolio, work: float) -> None:
        self.gave_up = False
        self._inputs = unrolling.inputs
        self._f = unrolling.folding
        self._solvers = solvers
        self._work = work

    def arguments(self, *conditions: Truth) -> Arguments | None:
        if any(condition is False for condition in conditions):
            return None
        goals = [self._f.position(condition) for condition in conditions]
        wanted = [self._f.position(number) for value in self._inputs for number in _numbers(value)]
        table, query = _cone(self._f, goals, wanted)
        linear = not any(op == "*" and table[args[0]][0] != "int" for op, args, _ in table)
        general = self._solvers.general
        for name in self._solvers.names if linear and (len(table) <= _EASY_NODES or not general) else general:
            reply = self._solvers.ask(name, table, linear, query._replace(work=self._work))
            if reply.status == "sat":
                values = iter(reply.values)
                return tuple(_read(value, values) for value in self._inputs)
            if reply.status == "unsat":
                return None
            if reply.status not in ("missing", "crashed"):
                break
        self.gave_up = True
        return None

    def pins(self, args: Arguments) -> list[Truth]:
        """For each length, cell and scalar, the condition that it is as in `args`."""
        pins = []
        for unknown, arg in zip(self._inputs, args, strict=True):
            values = (len(arg), *arg) if isinstance(arg, tuple) else (arg,)
            pins += [self._f.compare(n, "=", v) for n, v in zip(_numbers(unknown), values, strict=False)]
        return pins


def _cone(f: Folding, goals: Sequence[int], wanted: Sequence[int]) -> tuple[list[Node], Query]:
    """The query, with only the nodes and definitions that it depends on."""
    facts = set(goals)
    needed: set[int] = set()
    stack = [*goals, *wanted]
    while stack:
        position = stack.pop()
        if position not in needed:
            needed.add(position)
            definition = f.definitions.get(position, ())
            facts.update(definition)
            stack += (*f.table[position][1], *definition)
    moved = {old: new for new, old in enumerate(sorted(needed))}
    table = [
        (op, tuple([moved[arg] for arg in args]), data) for op, args, data in map(f.table.__getitem__, moved)
    ]
    return table, Query(tuple(moved[fact] for fact in sorted(facts)), wanted=tuple(moved[n] for n in wanted))


def _numbers(value: Number | Cells) -> Sequence[Number]:
    return (value.length, *value.items) if isinstance(value, Cells) else (value,)


def _read(unknown: Unknown | Cells, values: Iterator[int | None]) -> Value:
    """A solver gives no value to what the formula leaves free."""
    if isinstance(unknown, Cells):
        length, *items = (next(values) or 0 for _ in _numbers(unknown))
        return tuple(items[:length])
    return bool(next(values)) if unknown.is_truth else next(values) or 0
