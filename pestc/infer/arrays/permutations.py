"""That a loop only moves elements about, also while one is held aside or while they pass between arrays."""

from collections.abc import Iterator
from itertools import chain, islice, product

from pestc.algebra.build import ZERO, plus
from pestc.infer.arrays.layout import Layout
from pestc.infer.arrays.rounds import distinct, parts_of, replaced
from pestc.syntax import tree as t

_MOST_SLICINGS = 400


def permuted(layout: Layout) -> Iterator[t.Expr]:
    """Only where the procedure is asked for a permutation, since they are costly to prove."""
    shape = layout.shape
    wanted = [
        node
        for node in parts_of(*layout.stated, *layout.loop.needs)
        if isinstance(node, t.Builtin) and node.name == "permutation" and shape.can_say(node)
    ]
    if not wanted and not any(
        isinstance(node, t.Builtin) and node.name == "permutation" for node in parts_of(*layout.stated)
    ):
        return
    kept = [
        _permutation(array, old) for array in layout.changed_arrays for old in layout.originals(array)[:1]
    ]
    plain = [node for node in wanted if not any(isinstance(part, t.Update) for part in parts_of(node))]
    for goal in distinct([*filter(shape.moves, plain), *kept]):
        yield from layout.once(_first_form, goal)


def _first_form(layout: Layout, goal: t.Builtin) -> Iterator[t.Expr]:
    forms = chain([goal], _with_element_back(layout, goal), islice(_of_slices(layout, goal), _MOST_SLICINGS))
    return islice(filter(layout.loop.holds, forms), 1)


def _with_element_back(layout: Layout, goal: t.Builtin) -> Iterator[t.Expr]:
    held = [var for var in reversed(layout.integers) if var not in layout.cursors]
    gaps = distinct([*(write.index for write in layout.round.writes), *layout.cursors])
    for array, gap, value in product(layout.changed_arrays, filter(layout.shape.can_say, gaps), held):
        yield replaced(goal, {array: t.Update(array, gap, value)})


def _of_slices(layout: Layout, goal: t.Builtin) -> Iterator[t.Expr]:
    """Each array whole, or up to or from a cursor; but only choices that give both sides one length."""
    arrays = distinct(
        node for node in parts_of(goal) if isinstance(node, t.Var | t.Pre) and node.type is t.Type.ARRAY
    )
    for chosen in product(*([array, *_slices(layout, array)] for array in arrays)):
        yield replaced(goal, dict(zip(arrays, chosen, strict=True)))


def _slices(layout: Layout, array: t.Expr) -> Iterator[t.Expr]:
    k = layout.k
    for counter in layout.shape.counters[:3]:
        low, high = (ZERO, counter.var) if counter.step > 0 else (plus(counter.var, 1), t.Length(array))
        yield t.Aggregate("array", k.name, low, high, t.Index(array, k))


def _permutation(one: t.Expr, other: t.Expr) -> t.Builtin:
    return t.Builtin("permutation", (one, other))
