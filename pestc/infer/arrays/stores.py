"""What a loop has stored in the part of an array that is done, and that it left the rest alone."""

from collections.abc import Iterator
from itertools import product

from pestc.algebra.build import TRUE, ZERO, compare, conj, disj, forall, implies, negation
from pestc.infer.arrays.claims import cell
from pestc.infer.arrays.layout import Layout
from pestc.infer.arrays.ranges import Cover
from pestc.infer.arrays.rounds import Case, Sweep, Write, distinct, joined, reads_in, replaced
from pestc.syntax import tree as t
from pestc.syntax.walk import free_variables, walk

_MOST_DOUBTFUL_READS = 4


def untouched(layout: Layout) -> Iterator[t.Expr]:
    """The cells that are as they were on entry, or as the code before the loop plainly made them."""
    return _unchanged(layout, sayable=True)


def untouched_since_arrival(layout: Layout) -> Iterator[t.Expr]:
    """The same against a value that Pest has no name for."""
    return _unchanged(layout, sayable=False)


def _unchanged(layout: Layout, sayable: bool) -> Iterator[t.Expr]:
    k = layout.k
    for array in layout.changed_arrays:
        writes = [write for write in layout.round.writes if write.array == array]
        sweeps = [layout.round.sweep(write.index, k) for write in writes]
        strides = distinct(sweep.visits for sweep in sweeps if sweep)
        # Of an array that is only written, what is going to be overwritten does not matter.
        blind = writes and all(write.always for write in writes) and not _is_read(layout, array)
        matters = negation(layout.shape.guard) if blind else TRUE
        for old in layout.originals(array):
            if sayable != any(isinstance(node, t.AtLoop) for node in walk(old)):
                same = compare(t.Index(array, k), "=", cell(old, k))
                yield from Cover(layout, single_cells=True, at=matters).widest(same)
                if strides and TRUE not in strides:
                    yield from Cover(layout).widest(implies(negation(disj(strides)), same), most=1)


def _is_read(layout: Layout, array: t.Var) -> bool:
    nodes = list(walk(layout.shape.loop))
    harmless = sum(isinstance(node, t.Store | t.Length) and node.array == array for node in nodes)
    return nodes.count(array) > harmless


def stored(layout: Layout) -> Iterator[t.Expr]:
    """Each cell of the part done as the expression that its round stored."""
    for write in layout.round.writes:
        sweep = layout.round.sweep(write.index, layout.k) or layout.round.sweep_over([write.index], layout.k)
        if sweep is None:
            continue
        value = joined(write.cases, None if write.always else t.Index(write.array, write.index))
        if whole := _in_past_rounds(layout, sweep, write, Case((), value)):
            yield whole
        elif len(write.cases) > 1 or not write.always:
            yield from filter(None, (_in_past_rounds(layout, sweep, write, case) for case in write.cases))


def _in_past_rounds(layout: Layout, sweep: Sweep, write: Write, case: Case) -> t.Expr | None:
    k = layout.k
    index = k if sweep == layout.round.sweep(write.index, k) else sweep.at_index(write.index)
    # The cell's old value must not be taken for its new one, nor the new one for a read.
    place, result = t.Index(write.array, write.index), t.Var("'result")
    fact = implies(conj(case.conditions), compare(result, "=", case.value))
    fact = sweep.at_index(replaced(fact, {place: cell(layout.shape.on_arrival(write.array), write.index)}))
    for reading in eras(layout, fact):
        body = implies(sweep.visits, replaced(reading, {result: t.Index(write.array, index)}))
        formula = forall(k.name, sweep.low, sweep.high, body)
        if layout.shape.can_say(formula) and layout.loop.holds(formula):
            return formula
    return None


def passed_a_test(layout: Layout) -> Iterator[t.Expr]:
    """What a filter has let through meets its test, wherever in the result it went."""
    for write in layout.round.writes:
        result = t.Index(write.array, layout.k)
        for case in write.cases:
            tests = (replaced(test, {case.value: result}) for test in case.conditions)
            for test in tests:
                if result in reads_in(test) and layout.shape.can_say(replaced(test, {layout.k: ZERO})):
                    yield from Cover(layout).widest(test, most=2)


def eras(layout: Layout, expr: t.Expr, but: t.Var | None = None) -> Iterator[t.Expr]:
    """What a past round read of a changed array is either what it held on arrival or what it holds now."""
    shape = layout.shape
    if any(
        var.type is not t.Type.ARRAY and shape.moves(var)
        for var in free_variables(expr).values()
        if var != but
    ):
        return  # what a variable held in that round is lost
    doubtful = distinct(read for read in reads_in(expr) if read.array in layout.changed_arrays)
    choices = [
        (cell(shape.on_arrival(read.array), read.index), read) for read in doubtful[:_MOST_DOUBTFUL_READS]
    ]
    for chosen in product(*choices):
        yield replaced(expr, dict(zip(doubtful, chosen, strict=False)))
