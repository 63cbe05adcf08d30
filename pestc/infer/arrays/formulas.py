"""A cell as a polynomial of its index, the integers and other cells, fitted to the samples.

The cursors cut an array into segments, and each segment may follow a formula of its own.
"""

from collections.abc import Iterator, Sequence

from pestc.algebra.build import ONE, TRUE, ZERO, compare, implies, negation
from pestc.infer.arrays.grid import Grid, Mask
from pestc.infer.arrays.layout import Layout, layout_of
from pestc.infer.arrays.ranges import Cover
from pestc.infer.arrays.rounds import distinct, parts_of, reads_in
from pestc.infer.loops.fitting import solve_for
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


def _fitted_array(layout: Layout, array: t.Var) -> Iterator[t.Expr]:
    grid, target = layout.grid(), t.Index(array, layout.k)
    integers, cells = _integers(layout), _cells(layout, array)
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
    segments = [grid.defined(t.Index(array, k))]
    for cut in layout.unlike([*filter(layout.shape.can_say, cuts), ZERO])[:5]:
        sides = [grid.where(compare(k, op, cut)) for op in ("<", "=", ">")]
        segments = [part for segment in segments for side in sides if (part := segment & side)]
    return sorted(segments, key=lambda segment: -segment.bit_count())[:_MOST_SEGMENTS]


def _integers(layout: Layout) -> list[t.Expr]:
    """The index, what holds still, and the counters; of those that are always equal, the first."""
    shape = layout.shape
    still = [var for var in layout.integers if not shape.moves(var) and var.name in _names_read(layout)]
    lengths = [t.Length(array) for array in layout.arrays if array.name not in shape.resized]
    counters = [counter.var for counter in shape.counters if counter.steady]
    return [layout.k, *layout.unlike([*still, *lengths, *counters[:1]])]


def _names_read(layout: Layout) -> set[str]:
    return {node.name for node in walk(*layout.loop.procedure.body) if isinstance(node, t.Var)}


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
    for number, loop in layout.loop.others.items():
        if number <= layout.shape.number or layout.loop in loop.enclosing:
            round_ = layout_of(loop).round
            for write in round_.writes:
                if sweep := round_.sweep(write.index, layout.k):
                    tests = [test for case in write.cases for test in case.conditions]
                    tests += [
                        n.condition
                        for case in write.cases
                        for n in parts_of(case.value)
                        if isinstance(n, t.Conditional)
                    ]
                    for test in (sweep.visits, *map(sweep.at_index, tests)):
                        if test != TRUE and not reads_in(test) and layout.grid().where(test):
                            yield test
