"""Order and equality between cells and the values around them, whether or not the text suggests it."""

from collections.abc import Iterable, Iterator
from itertools import combinations, islice, product

from pestc.algebra.build import ZERO, compare, plus
from pestc.algebra.polynomial import difference
from pestc.infer.arrays.claims import Binder
from pestc.infer.arrays.layout import Layout
from pestc.infer.arrays.ranges import strongest
from pestc.infer.arrays.rounds import distinct, parts_of
from pestc.infer.arrays.witnesses import guarded
from pestc.syntax import tree as t
from pestc.syntax.walk import free_variables


def remembered_cells(layout: Layout) -> Iterator[t.Expr]:
    """A variable that equals a cell by a cursor, as `last = A[i - 1]`."""
    return _equal(layout, product(layout.registers, _pivots(layout)))


def equal_cells(layout: Layout) -> Iterator[t.Expr]:
    return _equal(layout, combinations(_pivots(layout), 2))


def _equal(layout: Layout, pairs: Iterable[tuple[t.Expr, t.Expr]]) -> Iterator[t.Expr]:
    for one, other in pairs:
        if _agree(layout, one, other) and not _same_place(one, other):
            yield from islice(guarded(layout, [compare(one, "=", other)]), 1)


def _agree(layout: Layout, one: t.Expr, other: t.Expr) -> bool:
    pairs = [pair for pair in zip(*map(layout.loop.values, (one, other)), strict=True) if None not in pair]
    return bool(pairs) and all(a == b for a, b in pairs)


def _same_place(one: t.Expr, other: t.Expr) -> bool:
    """If such cells are equal, it is for a reason that holds of a whole range."""
    return (
        isinstance(one, t.Index)
        and isinstance(other, t.Index)
        and difference(one.index, other.index).is_constant
    )


def stored_against_coming(layout: Layout) -> Iterator[t.Expr]:
    """How what is in an array compares with what the loop may store next, as in a merge or a filter."""
    shape = layout.shape
    for write in layout.round.writes:
        values = distinct(case.value for case in write.cases)
        for value in values:
            is_copy = (isinstance(value, t.Var) and not write.always) or (
                isinstance(value, t.Index) and value.array != write.array
            )
            if is_copy and shape.can_say(value) and shape.moves(value) and shape.moves(write.index):
                yield from strongest(layout, t.Index(write.array, layout.k), value, unequal=False)


def sorted_segments(layout: Layout) -> Iterator[t.Expr]:
    """Order between any two cells of an array, which is easier to keep than order between neighbours."""
    p, q = layout.grid(2).variables
    for array in layout.changed_arrays:
        binders = [Binder(p, ZERO, t.Length(array)), Binder(q, plus(p, 1), t.Length(array))]
        yield from strongest(layout, t.Index(array, p), t.Index(array, q), binders, unequal=False)


def bounded_cells(layout: Layout) -> Iterator[t.Expr]:
    shape, k = layout.shape, layout.k
    constants = distinct([ZERO, *(n for n in parts_of(*layout.stated) if isinstance(n, t.Int))])[:4]
    data = [var for var in layout.integers if var not in layout.cursors and var not in layout.marks]
    for array in _arrays_used(layout):
        others: list[t.Expr] = [var for var in data if shape.moves(var)]
        others += [pivot for pivot in _pivots(layout) if pivot.array == array and shape.moves(array)]
        if shape.moves(array):
            others += [*constants, k, *(var for var in data if not shape.moves(var))]
            others += [
                t.Index(other, k)
                for other in (*layout.arrays, *layout.originals(array)[:1])
                if other != array
            ]
        for other in others:
            yield from strongest(layout, t.Index(array, k), other, unequal=False)


def _arrays_used(layout: Layout) -> list[t.Var]:
    read = [read.array for read in layout.round.reads]
    return [array for array in layout.arrays if array in layout.changed_arrays or array in read]


def _is_familiar(layout: Layout, cell: t.Index) -> bool:
    strangers = layout.strangers_to(t.Index(cell.array, layout.k), layout.k)
    return strangers.isdisjoint(free_variables(cell.index))


def _pivots(layout: Layout) -> list[t.Index]:
    """The cells at and just behind the cursors."""
    rising = {counter.var: counter.step > 0 for counter in layout.shape.counters}
    places = [end for c in layout.cursors[:3] for end in (c, plus(c, -1 if rising.get(c, True) else 1))]
    arrays: list[t.Expr] = [*_arrays_used(layout)]
    arrays += [
        old for array in layout.changed_arrays for old in layout.originals(array) if isinstance(old, t.Pre)
    ]
    cells = (t.Index(array, place) for array in arrays for place in places)
    cells = (cell for cell in cells if _is_familiar(layout, cell))
    return [cell for cell in cells if layout.loop.values(cell).count(None) * 3 < len(layout.loop.states) * 2]
