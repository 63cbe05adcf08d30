"""Self-contained questions for a solver, cut from the large table of an unrolled definition."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ivl.solvers.wire import Node
from pestc.refute.folding import Folding

_BIT_WEIGHTS = (1, 2, 4, 8, 16, -32)


class Question(NamedTuple):
    table: list[Node]
    facts: tuple[int, ...]
    wanted: tuple[int, ...]

    @property
    def is_linear(self) -> bool:
        return not any(_is_product(self.table, node) for node in self.table)

    @property
    def coefficients(self) -> int:
        """How many different constants beyond 2 something is multiplied or divided by."""
        factors = (self.table[args[0]] for op, args, _ in self.table if op == "*")
        return len({abs(value) for op, _, value in factors if op == "int" and abs(value) > 2})


def cone(f: Folding, goals: Sequence[int], wanted: Sequence[int]) -> Question:
    """Only the nodes and definitions that the goals depend on."""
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
    return Question(table, tuple(moved[fact] for fact in sorted(facts)), tuple(moved[n] for n in wanted))


def with_small_factors(question: Question) -> Question:
    """A linear question, in which the simpler factor of each product is written as six bits."""
    table: list[Node] = []
    facts: list[int] = []
    moved: list[int] = []
    depths: list[int] = []
    bits: dict[int, list[int]] = {}

    def add(op: str, *args: int, data: Any = None) -> int:
        table.append((op, args, data))
        return len(table) - 1

    def times(factor: int, other: int) -> int:
        parts = (add("*", add("int", data=weight), other) for weight in _BIT_WEIGHTS)
        return add("+", *[add("ite", bit, part, zero) for bit, part in zip(bits[factor], parts, strict=True)])

    zero, one = add("int", data=0), add("int", data=1)
    for node in question.table:
        op, args, data = node
        depths.append(1 + max((depths[arg] for arg in args), default=0))
        if not _is_product(question.table, node):
            moved.append(add(op, *[moved[arg] for arg in args], data=data))
            continue
        factor, other = (moved[arg] for arg in sorted(args, key=depths.__getitem__))
        if factor not in bits:
            bits[factor] = [add("symbol", data=(-len(table), "b")) for _ in _BIT_WEIGHTS]
            facts.append(add("=", factor, times(factor, one)))
        moved.append(times(factor, other))
    facts += [moved[fact] for fact in question.facts]
    return Question(table, tuple(facts), tuple(moved[n] for n in question.wanted))


def _is_product(table: Sequence[Node], node: Node) -> bool:
    op, args, _ = node
    return op == "*" and table[args[0]][0] != "int"
