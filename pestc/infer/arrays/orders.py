"""Order and equality between cells and the values around them, whether or not the text suggests it."""

from collections.abc import Iterable, Iterator
from itertools import combinations, islice, product

from pestc.algebra.build import ZERO, compare, plus
from pestc.algebra.polynomial import difference
from pestc.infer.arrays.claims import Binder
from pestc.infer.arrays.formulas import fitted_cells
from pestc.infer.arrays.layout import Layout
from pestc.infer.arrays.ranges import strongest
from pestc.infer.arrays.terms import cell, distinct, parts_of, reads_in
from pestc.infer.arrays.witnesses import guarded
from pestc.syntax import tree as t
from pestc.syntax.walk import free_variables

_MOST_CONSTANTS = 4
_MOST_CURSORS = 3


def remembered_cells(layout: Layout) -> Iterator[t.Expr]:
    """A variable that equals a cell by a cursor, as `last = A[i - 1]`."""
    return _equal(layout, product(layout.unsteady, _pivots(layout)))


def equal_cells(layout: Layout) -> Iterator[t.Expr]:
    """Cells by two cursors. Those a fixed distance apart are equal for a reason that holds of a range."""
    if len(layout.round.steady) == len(layout.places.cursors) or not layout.changed_arrays:
        return iter(())
    pairs = combinations(_pivots(layout), 2)
    return _equal(layout, ((a, b) for a, b in pairs if not difference(a.index, b.index).is_constant))


def sorted_segments(layout: Layout) -> Iterator[t.Expr]:
    """Order between any two cells of an array, which is easier to keep than order between neighbours."""
    p, q = layout.grid(2).variables
    compared = (node for node in parts_of(*layout.stated) if isinstance(node, t.Compare))
    is_about_order = any(len(reads_in(node)) > 1 and "=" not in node.ops for node in compared)
    for array in layout.changed_arrays if is_about_order else ():
        binders = (Binder(p, ZERO, t.Length(array)), Binder(q, plus(p, 1), t.Length(array)))
        yield from strongest(layout, t.Index(array, p), t.Index(array, q), ("<", ">", "<=", ">="), binders)


def bounded_cells(layout: Layout) -> Iterator[t.Expr]:
    """Each cell against the variables; a changed one also against constants, its index and other cells."""
    shape, places, k = layout.shape, layout.places, layout.k
    constants = distinct([ZERO, *(node for node in parts_of(*layout.stated) if isinstance(node, t.Int))])
    data = [var for var in layout.integers if var not in places.cursors and var not in places.marks]
    known = [read.array for read in reads_in(*layout.once(fitted_cells))]
    for array in _arrays_used(layout):
        others: list[t.Expr] = list(filter(shape.moves, data))
        if shape.moves(array) and array not in known:
            others += [*constants[:_MOST_CONSTANTS], k, *(var for var in data if not shape.moves(var))]
            others += [pivot for pivot in _pivots(layout) if pivot.array == array]
            arrays = (*_arrays_used(layout), *layout.originals(array)[:1])
            others += [cell(other, k) for other in arrays if other != array]
        for other in others:
            yield from strongest(layout, t.Index(array, k), other)


def _equal(layout: Layout, pairs: Iterable[tuple[t.Expr, t.Expr]]) -> Iterator[t.Expr]:
    for one, other in pairs:
        values = zip(layout.loop.values(one), layout.loop.values(other), strict=True)
        if all(a == b for a, b in values if a is not None and b is not None):
            yield from islice(guarded(layout, [compare(one, "=", other)]), 1)


def _arrays_used(layout: Layout) -> list[t.Var]:
    read = [read.array for read in layout.round.reads]
    return [array for array in layout.arrays if array in layout.changed_arrays or array in read]


def _pivots(layout: Layout) -> list[t.Index]:
    """The cells at and just behind the cursors, if they mostly exist."""
    loop, k = layout.loop, layout.k
    falling = [counter.var for counter in layout.shape.counters if counter.step < 0]
    cursors = layout.places.cursors[:_MOST_CURSORS]
    places = [place for at in cursors for place in (at, plus(at, 1 if at in falling else -1))]
    arrays: list[t.Expr] = [*_arrays_used(layout), *layout.arrays_on_entry]
    cells = [
        t.Index(array, place)
        for array, place in product(arrays, places)
        if layout.places.strangers_to(t.Index(array, k), k).isdisjoint(free_variables(place))
    ]
    return [read for read in cells if loop.values(read).count(None) * 3 < len(loop.states) * 2]
