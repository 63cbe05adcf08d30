"""Facts that hold of some index: `exists` on the narrowest range, under the weakest condition."""

from collections.abc import Iterator, Sequence

from pestc.algebra.build import TRUE, compare, conj, exists, half_open, implies
from pestc.infer.arrays.layout import Layout
from pestc.infer.arrays.rounds import parts_of, reads_in, replaced
from pestc.syntax import tree as t
from pestc.syntax.walk import free_variables

_FEWEST_STATES = 3  # that a condition must add to those already covered


def guarded(layout: Layout, options: Sequence[t.Expr], premises: Sequence[t.Expr] = ()) -> Iterator[t.Expr]:
    """The first of the options to hold, under each condition that no weaker one covers."""
    loop = layout.loop
    started = [compare(c.var, ">" if c.step > 0 else "<", c.start) for c in layout.shape.counters[:2]]
    guards = [*layout.guards, *premises, conj(premises), *started]
    if options and (defined := layout.in_bounds(options[0])) != TRUE:
        guards += [conj((guard, defined)) for guard in guards]
    states = [({n for n, value in enumerate(loop.values(g)) if value}, g) for g in layout.unlike(guards)]
    covered: set[int] = set()
    for where, guard in sorted(states, key=lambda pair: -len(pair[0])):
        if len(where - covered) >= _FEWEST_STATES:
            for formula in (implies(guard, option) for option in options):
                if loop.holds(formula):
                    covered |= where
                    yield formula
                    break


def witnessed(layout: Layout, body: t.Expr, ranges: Sequence[tuple[t.Expr, t.Expr]]) -> Iterator[t.Expr]:
    """That the body holds for some `layout.k` in one of the ranges."""
    return guarded(layout, [exists(layout.k.name, low, high, body) for low, high in ranges])


def narrowings(layout: Layout, formula: t.Expr) -> list[t.Expr]:
    """The formula with an `exists` cut down to one side of a cursor, shortest ranges first.

    A witness in a part of an array that the loop has yet to write would not last.
    """
    shape, options = layout.shape, []
    ends = [end for end in layout.positions if shape.moves(end)][:6]
    for node in parts_of(formula):
        if isinstance(node, t.Quantifier) and node.kind == "exists":
            some = half_open(node)
            if any(
                shape.moves(read.array) and some.var in free_variables(read.index)
                for read in reads_in(some.body)
            ):
                ranges = [
                    (some.low, end) for end in ends if shape.can_say(some.high) and not shape.moves(some.high)
                ]
                ranges += [
                    (end, some.high) for end in ends if shape.can_say(some.low) and not shape.moves(some.low)
                ]
                for low, high in ranges:
                    narrow = replaced(formula, {node: exists(some.var, low, high, some.body)})
                    options.append((_total(layout, high) - _total(layout, low), narrow))
    return [narrow for _, narrow in sorted(options, key=lambda option: option[0])]


def _total(layout: Layout, end: t.Expr) -> int:
    return sum(value for value in layout.loop.values(end) if isinstance(value, int))
