"""The sources of candidates about arrays, in the order in which the search turns to them."""

from collections.abc import Callable, Iterable

from pestc.infer.arrays import comparisons, formulas, orders, permutations, stores, totals, wanted
from pestc.infer.arrays.layout import Layout, layout_of
from pestc.infer.loops.context import Source
from pestc.syntax import tree as t

_Method = Callable[[Layout], Iterable[t.Expr]]


def _from_needs(method: _Method) -> Source:
    return lambda loop: method(layout_of(loop))


def _from_text(method: _Method) -> Source:
    """For a method whose answer does not depend on the needs."""
    return lambda loop: layout_of(loop).once(method)


TIERS: tuple[tuple[Source, ...], ...] = (
    (
        _from_needs(wanted.needed),
        _from_needs(totals.stated_totals),
        _from_needs(permutations.permuted),
        _from_text(stores.untouched),
        _from_text(wanted.surviving),
        _from_text(orders.remembered_cells),
    ),
    (
        _from_text(formulas.fitted_cells),
        _from_text(stores.stored),
        _from_text(stores.untouched_since_arrival),
        _from_text(comparisons.held_so_far),
        _from_text(comparisons.held_once),
        _from_text(stores.passed_a_test),
        _from_text(orders.stored_against_coming),
        _from_text(orders.equal_cells),
        _from_needs(wanted.needed_of_other_variables),
    ),
    (
        _from_text(totals.gathered_totals),
        _from_text(totals.earlier_totals),
        _from_text(wanted.demanded),
        _from_text(orders.sorted_segments),
        _from_needs(wanted.needed_of_later_arrays),
        _from_text(orders.bounded_cells),
    ),
)
