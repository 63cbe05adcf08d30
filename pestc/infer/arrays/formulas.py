"""A cell as a polynomial of its index, the integers and other cells, fitted to the samples.

The cursors cut an array into segments, and each segment may follow a formula of its own.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from pestc.algebra.build import ONE, TRUE, ZERO, compare, implies, negation
from pestc.algebra.polynomial import Polynomial, collected
from pestc.infer.arrays.grid import Grid, Mask
from pestc.infer.arrays.layout import Layout, layout_of
from pestc.infer.arrays.ranges import Cover
from pestc.infer.arrays.rounds import distinct, parts_of, reads_in, split
from pestc.infer.arrays.totals import closed_form, holders
from pestc.infer.loops.context import LoopContext
from pestc.infer.loops.fitting import solve_for
from pestc.infer.loops.phrasing import as_comparison
from pestc.syntax import tree as t
from pestc.syntax.walk import walk

_DEGREE_IN_INTEGERS = 5
_DEGREE_WITH_CELLS = 2
_FEWEST_POINTS = 12
_MOST_SEGMENTS = 8
_MOST_CONDITIONS = 3


def fitted_cells(layout: Layout) -> Iterator[t.Expr]:
    for array in layout.changed_arrays:
        if not layout.loop.holds(compare(t.Length(array), "<=", ONE)):  # or it is a mere variable
            yield from _fitted_array(layout, array)


def totals_by_segment(layout: Layout) -> Iterator[t.Expr]:
    """A total of cells that follow several formulas is itself a polynomial only piece by piece."""
    for holder, counter in product(holders(layout), layout.shape.counters[:1]):
        if not layout.once(closed_form, holder):
            for piece in _pieces(layout, counter.var):
                yield from closed_form(layout, holder, piece)


def _pieces(layout: Layout, counter: t.Var) -> list[t.Expr]:
    """By the counter's remainder, and on each side of where the loops before stopped or changed course."""
    pieces: list[t.Expr] = []
    ends = [stop for loop in _earlier(layout) for each in loop.shape.counters[:1] for stop in each.stops]
    for test in _conditions(layout):
        for node in parts_of(test):
            if (
                isinstance(node, t.Divide)
                and isinstance(node.right, t.Int)
                and node.right.value <= _MOST_SEGMENTS
            ):
                remainder = t.Divide("%", counter, node.right)
                pieces += [compare(remainder, "=", t.Int(value)) for value in range(node.right.value)]
        if solved := _end_in(test, layout.k):
            ends.append(solved)
    for end in filter(layout.shape.can_say, ends):
        pieces += [compare(counter, "<=", end), compare(counter, ">", end)]
    return [piece for piece in layout.unlike(pieces) if False in layout.loop.values(piece)]


def _end_in(test: t.Expr, k: t.Var) -> t.Expr | None:
    """The first index on the upper side of a test that bounds `k`."""
    value, op = as_comparison(test) or (Polynomial.of(0), "=")
    slope = value.coefficient(k)
    if abs(slope) != 1:
        return None
    return (Polynomial.of(k) - value * slope + int(slope < 0 and op == ">=")).to_expr()


def _earlier(layout: Layout) -> list[LoopContext]:
    """This loop, those before it and those inside it."""
    loops = layout.loop.others.items()
    return [loop for number, loop in loops if number <= layout.shape.number or layout.loop in loop.enclosing]


def _fitted_array(layout: Layout, array: t.Var) -> Iterator[t.Expr]:
    grid, target = layout.grid(), t.Index(array, layout.k)
    integers, cells = [layout.k, *layout.parameters], _cells(layout, array)
    explained: Mask = 0
    for segment in _segments(layout, array):
        sides = [[TRUE], *([test, negation(test)] for test in _conditions(layout))]
        for side in (side for pair in sides for side in pair):
            points = segment & grid.where(side) & ~explained
            if points.bit_count() < _FEWEST_POINTS:
                continue
            equation = _fit(grid, target, integers, points, _DEGREE_IN_INTEGERS)
            if equation is None and side == TRUE and cells:
                equation = _fit(grid, target, [*integers, *cells], points, _DEGREE_WITH_CELLS)
            if equation is not None:
                explained |= points
                if equation != compare(target, "=", t.Index(t.Pre(array.name), layout.k)):  # said already
                    cover = Cover(layout, single_cells=True)
                    yield from cover.widest(implies(side, equation), most=2)
                    explained |= grid.where(side) & ~cover.wanted


def _fit(grid: Grid, target: t.Expr, atoms: Sequence[t.Expr], points: Mask, degree: int) -> t.Expr | None:
    atoms = [atom for atom in atoms if not points & ~grid.defined(atom)]
    rows = grid.rows([target, *atoms], points)
    return solve_for(target, atoms, rows, degree)


def _segments(layout: Layout, array: t.Var) -> list[Mask]:
    """The cells before, at and after each place where this loop or one around it works, largest first."""
    grid, k = layout.grid(), layout.k
    cuts: list[t.Expr] = []
    for loop in (layout.loop, *layout.loop.enclosing):
        around = layout_of(loop)
        written = [write.index for write in around.round.writes if write.array == array]
        indices = [index for index in written if index in around.accessed]
        cuts += indices or around.cursors[:1]
        cuts += [collected(loop.shape.on_arrival(index)) for index in indices]
    segments = [grid.defined(t.Index(array, k))]
    for cut in layout.unlike([*filter(layout.shape.can_say, cuts), ZERO])[:5]:
        sides = [grid.where(compare(k, op, cut)) for op in ("<", "=", ">")]
        segments = [part for segment in segments for side in sides if (part := segment & side)]
    return sorted(segments, key=lambda segment: -segment.bit_count())[:_MOST_SEGMENTS]


def _cells(layout: Layout, array: t.Var) -> list[t.Expr]:
    """The same cell of the other arrays and of this one on entry, and cells that the code names by a constant."""
    shape, k = layout.shape, layout.k
    parameters = [
        old for var in layout.changed_arrays for old in layout.originals(var) if isinstance(old, t.Pre)
    ]
    others = [*parameters, *(var for var in layout.arrays if not shape.moves(var))]
    named = [
        node
        for node in walk(*layout.loop.procedure.body)
        if isinstance(node, t.Index)
        and isinstance(node.index, t.Int)
        and shape.can_say(node)
        and not shape.moves(node)
    ]
    return [*(t.Index(other, k) for other in others), *layout.unlike(named)]


def _conditions(layout: Layout) -> list[t.Expr]:
    """The tests of the index alone, such as its parity, that this loop or one before it makes."""
    return distinct(layout.once(_tests_of_index))[:_MOST_CONDITIONS]


def _tests_of_index(layout: Layout) -> Iterator[t.Expr]:
    for loop in _earlier(layout):
        round_ = layout_of(loop).round
        for write in round_.writes:
            if sweep := round_.sweep(write.index, layout.k):
                tests = [test for case in write.cases for way in split(case) for test in way.conditions]
                values = parts_of(*(case.value for case in write.cases))
                tests += [
                    compare(node, "=", ZERO)
                    for node in values
                    if isinstance(node, t.Divide) and node.op == "%"
                ]
                for test in (sweep.visits, *map(sweep.at_index, tests)):
                    if test != TRUE and not reads_in(test) and layout.grid().where(test):
                        yield test
