"""Finds the widest ranges on which the samples bear out a formula about cells.

From `A[k] /= x` in a binary search come `0 <= k < low` and `high <= k < |A|`. Ranges over two variables
work alike: the order `A[p] <= A[q]` holds for `p < i` in a selection sort, and for `q >= end` in a bubble sort.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple

from pestc.algebra.build import TRUE, ZERO, compare, conj, forall, implies, plus
from pestc.algebra.polynomial import difference
from pestc.algebra.simplify import simplify
from pestc.infer.arrays.claims import Binder
from pestc.infer.arrays.grid import Grid, Mask
from pestc.infer.arrays.layout import Layout
from pestc.syntax import tree as t
from pestc.syntax.walk import free_variables, substitute

_POSITIONS_IN_A_PLANE = 13
_FEWEST_POINTS = 5  # of a range, or it may be true by chance
_FEWEST_NEW_POINTS = 2
_MOST_MISSES = 12  # ranges that hold on the grid and fail on the other samples


class _Span(NamedTuple):
    points: Mask
    binder: Binder
    names: frozenset[str]  # of the variables in its ends


class Cover:
    """Gives each range once: one that adds nothing to those already given is passed over.

    So a formula that is tried after a stronger one yields only the ranges where the stronger one fails.
    """

    def __init__(
        self, layout: Layout, binders: Sequence[Binder] = (), single_cells: bool = False, at: t.Expr = TRUE
    ) -> None:
        """Ranges are judged by their points within the binders' fixed bounds, in states that meet `at`."""
        self._layout = layout
        self._grid = grid = layout.grid(len(binders) or 1)
        self._spans = [
            layout.once(_spans, grid, var, binder, single_cells)
            for var, binder in zip(grid.variables, binders or [None], strict=True)
        ]
        self._natural = grid.where(conj(compare(var, ">=", ZERO) for var in grid.variables))
        limits = [compare(var, "<", high) for var, _, high in binders if not layout.shape.moves(high)]
        limits += [compare(var, ">=", low) for var, low, _ in binders if not layout.shape.moves(low)]
        if len(binders) > 1:  # much is true of a cell and itself
            limits.append(compare(binders[0].var, "/=", binders[1].var))
        self.wanted: Mask = self._natural & grid.where(conj((at, *limits)))

    def widest(self, body: t.Expr, premises: Sequence[t.Expr] = (), most: int = 3) -> list[t.Expr]:
        layout, grid = self._layout, self._grid
        truth = grid.where(body)
        if (truth & self.wanted).bit_count() < _FEWEST_NEW_POINTS:
            return []
        guards = [*layout.guards, *premises, conj(premises)]
        if (defined := layout.in_bounds(body)) != TRUE:
            guards = [*guards, *(conj((guard, defined)) for guard in guards)]
        strangers = [layout.strangers_to(body, var) for var in grid.variables]
        spans = [
            [span for span in spans if span.names.isdisjoint(names)]
            for names, spans in zip(strangers, self._spans, strict=True)
        ]
        regions = [
            (points, guard, binders)
            for guard in layout.unlike(guards)
            for points, binders in self._regions(spans, grid.where(guard), grid.everywhere & ~truth)
        ]
        regions.sort(key=lambda region: [-(region[0] & m).bit_count() for m in (self.wanted, self._natural)])
        found: list[t.Expr] = []
        misses = 0
        for points, guard, binders in regions:
            if (
                points.bit_count() >= _FEWEST_POINTS
                and (points & self.wanted).bit_count() >= _FEWEST_NEW_POINTS
            ):
                formula = implies(guard, quantified(binders, body))
                if layout.loop.holds(formula):
                    self.wanted &= ~points
                    found.append(formula)
                else:
                    misses += 1
                if len(found) == most or misses == _MOST_MISSES:
                    break
        return [formula for formula in found if layout.shape.moves(formula)]

    def _regions(
        self, spans: list[list[_Span]], allowed: Mask, false: Mask
    ) -> Iterator[tuple[Mask, tuple[Binder, ...]]]:
        *outer, last = spans
        slices = [(allowed & span.points, (span.binder,)) for span in outer[0]] if outer else [(allowed, ())]
        for points, binders in slices:
            wrong, new = points & false, points & self.wanted
            for span in last:
                if not span.points & wrong and span.points & new:
                    yield span.points & points, (*binders, span.binder)


def _spans(
    layout: Layout, grid: Grid, var: t.Var, given: Binder | None, single_cells: bool
) -> Iterator[_Span]:
    in_plane = len(grid.variables) > 1
    own = [end for end in (given or ())[1:] if layout.shape.can_say(end)]
    positions = layout.unlike([*own, *layout.positions[: _POSITIONS_IN_A_PLANE if in_plane else None]])
    lows = _ends(layout, given and given.low, "max", positions)
    highs = _ends(layout, given and given.high, "min", positions)
    below = [(high, _all_of(grid, var, "<", high)) for high in highs]
    seen = {0}
    for low in lows:
        from_low = _all_of(grid, var, ">=", low)
        for high, to_high in below:
            points = from_low & to_high
            # In a line, the points of a state's indices lie side by side.
            wide = in_plane or single_cells or points & (points >> 8)
            if points not in seen and wide and _in_order(layout, low, high):
                seen.add(points)
                yield _Span(
                    points, Binder(var, low, high), frozenset(free_variables(low) | free_variables(high))
                )


def _in_order(layout: Layout, low: t.Expr, high: t.Expr) -> bool:
    """A range whose ends cross while the loop runs is no part of its plan, whatever holds on it."""
    ends = [end.args[-1] if isinstance(end, t.Builtin) else end for end in (low, high)]
    if not all(map(layout.shape.can_say, ends)):
        return True
    grid = layout.grid()
    return not grid.where(layout.shape.guard) & grid.where(compare(ends[0], ">", plus(ends[1], 1)))


def _ends(layout: Layout, given: t.Expr | None, pick: str, positions: list[t.Expr]) -> list[t.Expr]:
    if given is None or layout.shape.can_say(given):
        return positions
    return [given, *(t.Builtin("max" if pick == "max" else "min", (given, end)) for end in positions)]


def _all_of(grid: Grid, var: t.Var, op: t.Relation, end: t.Expr) -> Mask:
    """Comparing with both arguments of a `min` or `max` uses columns that are there already."""
    parts = end.args if isinstance(end, t.Builtin) and end.name == ("min" if op == "<" else "max") else (end,)
    return grid.where(conj(compare(var, op, part) for part in parts))


def quantified(binders: Iterable[Binder], body: t.Expr) -> t.Expr:
    """`forall` over the binders; a range of one index is that index's instance."""
    for var, low, high in reversed(list(binders)):
        width = difference(high, low)
        if width.is_constant and width.constant == 1:
            body = simplify(substitute(body, {var: low}))
        else:
            body = forall(var.name, low, high, body)
    return body


def strongest(
    layout: Layout, left: t.Expr, right: t.Expr, binders: Sequence[Binder] = (), unequal: bool = True
) -> list[t.Expr]:
    """For each range, the closest relation that holds between two terms on it."""
    cover, found = Cover(layout, binders), []
    everything = cover.wanted
    left_by: dict[t.Relation, Mask] = {}
    for op, stronger in _IMPLIED_BY.items():
        if op != "/=" or unequal:
            cover.wanted = reduce(and_, (left_by[other] for other in stronger), everything)
            found += cover.widest(compare(left, op, right), most=2)
            left_by[op] = cover.wanted
    return found


_IMPLIED_BY: dict[t.Relation, tuple[t.Relation, ...]] = {
    "=": (),
    "<": (),
    ">": (),
    "<=": ("=", "<"),
    ">=": ("=", ">"),
    "/=": ("<", ">"),
}
