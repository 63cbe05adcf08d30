"""Candidates from what must hold after the loop, and from what held before it, on the ranges where it holds now."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, product

from pestc.algebra.build import ZERO, compare, disj, half_open, instance, plus
from pestc.algebra.polynomial import difference
from pestc.infer.arrays.claims import Binder, Claim
from pestc.infer.arrays.layout import Layout
from pestc.infer.arrays.ranges import Cover
from pestc.infer.arrays.rounds import distinct, parts_of, replaced, tidied
from pestc.infer.arrays.witnesses import guarded, narrowings, witnessed
from pestc.syntax import tree as t
from pestc.syntax.walk import free_variables, substitute, type_of, walk

_MOST_VARIANTS = 12


def needed(layout: Layout) -> Iterator[t.Expr]:
    """Each need on the part of its range that is done."""
    for claim in _needs(layout, plain=True):
        yield from _partly(layout, claim)
        if layout.shape.moves(claim.body) and (closure := _between_any_two(layout, claim)):
            yield from _partly(layout, closure)


def needed_of_later_arrays(layout: Layout) -> Iterator[t.Expr]:
    """The same for needs about what the code after the loop makes of an array; these read badly."""
    for claim in [claim for claim in _needs(layout, plain=False) if len(claim.binders) < 2][:_MOST_VARIANTS]:
        yield from _partly(layout, claim)


def demanded(layout: Layout) -> Iterator[t.Expr]:
    """What the procedure states elsewhere, and what the body's own checks ask."""
    for claim in layout.claims([*layout.shape.demands, *layout.stated]):
        yield from _partly(layout, claim)


def surviving(layout: Layout) -> Iterator[t.Expr]:
    """What was given of an array that the loop changes, where it is still so."""
    now: dict[t.Expr, t.Expr] = {
        old: array for array in layout.changed_arrays for old in layout.originals(array)
    }
    for claim in layout.claims(replaced(premise, now) for premise in layout.shape.premises):
        if claim.binders and layout.shape.moves(claim.body):
            yield from _partly(layout, claim)


def needed_of_other_variables(layout: Layout) -> Iterator[t.Expr]:
    """A need over pairs, with one index at a cursor and another variable in the place of the result.

    The best sum of any slice is kept beside the best sum of a slice that ends at the cursor.
    """
    for claim in _needs(layout, plain=True):
        yield from layout.once(_of_a_rival if len(claim.binders) == 1 else _at_cursor, claim)


def _needs(layout: Layout, plain: bool) -> list[Claim]:
    """Carrying a need back through stores leaves updates in it, or the conditionals that they come to."""
    stated = {type(node) for node in walk(*layout.stated)}
    traces = tuple({t.Update, t.Concat, t.Conditional} - stated)
    claims = layout.claims(layout.loop.needs)
    inherited = layout.claims(need for around in layout.loop.enclosing for need in around.needs)
    claims += [claim for claim in inherited if layout.shape.moves(claim.body)]
    return [claim for claim in claims if plain != any(isinstance(node, traces) for node in walk(claim.body))]


def _between_any_two(layout: Layout, claim: Claim) -> Claim | None:
    """An order between neighbours as an order between all pairs, which a sort has to keep up."""
    match claim:
        case Claim(
            premises, (Binder(_, low, high),), t.Compare((op,), (t.Index() as one, t.Index() as other))
        ):
            gap = difference(other.index, one.index)
            if (
                one.array == other.array
                and op not in ("=", "/=")
                and gap.is_constant
                and abs(gap.constant) == 1
            ):
                p, q = layout.grid(2).variables
                first, second = (p, q) if gap.constant > 0 else (q, p)
                earlier = one.index if gap.constant > 0 else other.index
                low, high = (tidied(substitute(earlier, {layout.k: end})) for end in (low, plus(high, 1)))
                order = compare(t.Index(one.array, first), op, t.Index(one.array, second))
                return Claim(premises, (Binder(p, low, high), Binder(q, plus(p, 1), high)), order)
    return None


def _partly(layout: Layout, claim: Claim) -> list[t.Expr]:
    return layout.once(_universal if claim.binders else _existential, claim)


def _universal(layout: Layout, claim: Claim) -> Iterator[t.Expr]:
    cover = Cover(layout, claim.binders, single_cells=True)
    for formula in cover.widest(claim.body, claim.premises):
        yield next(filter(layout.loop.holds, narrowings(layout, formula)), formula)
    if any(_is_at_work(layout, node) for node in parts_of(claim.body)):
        for body in _with_cursor_inside(layout, claim.body)[:_MOST_VARIANTS]:
            yield from cover.widest(body, claim.premises, most=1)


def _is_at_work(layout: Layout, node: t.Expr) -> bool:
    """Whether the loop changes what a range or a function's value is compared with."""
    ranged = t.Quantifier | t.Aggregate | t.Apply
    return (
        isinstance(node, t.Compare)
        and layout.shape.moves(node)
        and any(isinstance(part, ranged) for part in walk(node))
    )


def _existential(layout: Layout, claim: Claim) -> Iterator[t.Expr]:
    if isinstance(claim.body, t.Quantifier):
        found = guarded(layout, [*narrowings(layout, claim.body), claim.body], claim.premises)
        yield from filter(layout.shape.moves, found)


def _with_cursor_inside(layout: Layout, body: t.Expr) -> list[t.Expr]:
    """The body with a cursor for one bound of an inner range, or for one argument of a function."""
    shape = layout.shape
    ends = distinct(plus(counter.var, int(counter.step < 0)) for counter in shape.counters[:2])
    bodies = []
    for node in parts_of(body):
        if isinstance(node, t.Quantifier | t.Aggregate):
            ranged = half_open(node) if isinstance(node, t.Quantifier) else node
            changed = [replace(ranged, high=end) for end in ends] + [replace(ranged, low=end) for end in ends]
            bodies += [replaced(body, {node: new}) for new in changed]
        elif isinstance(node, t.Apply):
            for n, arg in enumerate(node.args):
                if type_of(arg) is t.Type.INT and shape.can_say(arg):
                    calls = (replace(node, args=(*node.args[:n], end, *node.args[n + 1 :])) for end in ends)
                    bodies += [replaced(body, {node: call}) for call in calls]
    return distinct(bodies)


def _of_a_rival(layout: Layout, claim: Claim) -> Iterator[t.Expr]:
    """What is needed of one variable may so far hold of another, or of one of the two."""
    mentioned = free_variables(claim.body)
    steady = [counter.var for counter in layout.shape.counters if counter.steady]
    variables = [var for var in layout.integers if layout.shape.moves(var) and var not in steady][:4]
    for result, rival in permutations(variables, 2):
        alike = (result in layout.cursors) == (rival in layout.cursors)
        if alike and result.name in mentioned and rival.name not in mentioned:
            cover, instead = Cover(layout, claim.binders), substitute(claim.body, {result: rival})
            cover.widest(claim.body)
            yield from cover.widest(instead, most=2)
            yield from cover.widest(disj((claim.body, instead)), most=2)


def _at_cursor(layout: Layout, claim: Claim) -> Iterator[t.Expr]:
    mentioned = free_variables(claim.body)
    results = [var for var in layout.registers if var.name in mentioned]
    helpers = [var for var in layout.registers if var.name not in mentioned]
    cursors = [counter.var for counter in layout.shape.counters[:1]]
    places = [plus(cursor, shift) for cursor in cursors for shift in (0, -1, 1)]
    for result, helper, place in product(results[:2], helpers[:2], places):
        body = substitute(claim.body, {result: helper})
        if len(claim.binders) == 2:
            for fixed, free in permutations(claim.binders):
                one = tidied(substitute(body, {fixed.var: place, free.var: layout.k}))
                yield from Cover(layout).widest(one, most=1)
        elif not claim.binders:
            yield from _some_at(layout, body, place)


def _some_at(layout: Layout, formula: t.Expr, place: t.Expr) -> Iterator[t.Expr]:
    match formula:
        case t.Quantifier("exists", body=t.Quantifier("exists")):
            first, second = t.Var("'0"), t.Var("'1")
            inner = instance(formula, first)
            assert isinstance(inner, t.Quantifier)
            for fixed, free in permutations((first, second)):
                body = tidied(substitute(instance(inner, second), {fixed: place, free: layout.k}))
                yield from witnessed(layout, body, [(ZERO, place), (ZERO, plus(place, 1))])
