"""Sums, products and counts up to or from a cursor, matched with the variables that gather them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import compress, islice, product
from typing import Literal, cast

from pestc.algebra.build import ONE, TRUE, ZERO, compare, conj, disj, implies, plus
from pestc.algebra.polynomial import Polynomial, collected, difference
from pestc.algebra.simplify import simplify
from pestc.infer.arrays.claims import unfolded
from pestc.infer.arrays.layout import Layout, layout_of
from pestc.infer.arrays.rounds import Case, distinct, joined, parts_of, reads_in
from pestc.infer.arrays.stores import eras
from pestc.infer.arrays.witnesses import guarded
from pestc.infer.loops.fitting import solve_for
from pestc.run.machine import Undefined
from pestc.syntax import tree as t
from pestc.syntax.walk import callees_of, free_variables, substitute, walk

_MOST_SERIES = 10
_MOST_ROWS = 60
_FEWEST_ROWS = 12
_HIGHEST_DEGREE = 4


def stated_totals(layout: Layout) -> Iterator[t.Expr]:
    """The totals that the contract and the needs speak of, on the range that a variable has gathered."""
    functions = layout.loop.program.functions
    needs = [unfolded(need, functions) for need in layout.loop.needs]
    return _matched(layout, [*needs, *layout.stated] if _speaks_of_totals(layout) else [])


def _speaks_of_totals(layout: Layout) -> bool:
    """If not, a total among the needs is only a later loop put into a formula."""
    callees = [layout.loop.program[name] for name in callees_of(layout.loop.procedure)]
    return any(
        isinstance(n, t.Aggregate) and n.kind != "array" for n in walk(layout.loop.procedure, *callees)
    )


def gathered_totals(layout: Layout) -> Iterator[t.Expr]:
    """What each variable has gathered by the loop's own text, where no stated total explains it."""
    others = (layout_of(loop) for loop in layout.loop.others.values() if loop is not layout.loop)
    if len(_gathered(layout)) < 2 and not _speaks_of_totals(layout) and not any(map(_gathered, others)):
        return  # there is nothing to compare it with
    explained = list(parts_of(*stated_totals(layout)))
    for holder, formula in _gathered(layout):
        if holder not in explained:
            yield formula


def earlier_totals(layout: Layout) -> Iterator[t.Expr]:
    """The totals that the loops before gathered, which this one may gather again from a copy."""
    earlier = [loop for number, loop in layout.loop.others.items() if number < layout.shape.number]
    formulas = [
        substitute(
            formula, {counter.var: stop for counter in loop.shape.counters for stop in counter.stops[:1]}
        )
        for loop in earlier
        for _, formula in _gathered(layout_of(loop))
    ]
    return _matched(layout, formulas if _gathered(layout) else [])


def holders(layout: Layout) -> list[t.Expr]:
    """What can gather a total: a variable, a cell whose index holds still, or the length of an array."""
    shape = layout.shape
    steady = [counter.var for counter in shape.counters if counter.steady]
    terms: list[t.Expr] = [var for var in layout.integers if shape.moves(var) and var not in steady]
    terms += [t.Index(w.array, w.index) for w in layout.round.writes if not shape.moves(w.index)]
    terms += [t.Length(array) for array in layout.arrays if array.name in shape.resized]
    stated = (read for read in reads_in(*layout.loop.needs) if isinstance(read.index, t.Int))
    terms += [read for read in stated if shape.moves(read)]
    return distinct(filter(shape.can_say, terms))


def _matched(layout: Layout, formulas: list[t.Expr]) -> Iterator[t.Expr]:
    series = distinct(each for formula in formulas for each in _series_in(layout, formula))[:_MOST_SERIES]
    fixed = tuple(each for each in series if layout.shape.can_say(each) and not layout.shape.moves(each))
    for each in series:
        yield from layout.once(_ranges_gathered, each, fixed)


def _series_in(layout: Layout, formula: t.Expr) -> Iterator[t.Aggregate]:
    """Its aggregates, with the outer loops' counters for any variables that a quantifier around them binds."""
    shape, k = layout.shape, layout.k
    outer = [counter.var for around in layout.loop.enclosing for counter in around.shape.counters[:1]]
    before: dict[t.Var | t.Pre | t.AtLoop, t.Expr] = {
        array: layout.originals(array)[0] for array in layout.changed_arrays
    }
    for node in parts_of(formula):
        if isinstance(node, t.Aggregate) and node.kind != "array":
            bound = [
                var
                for name, var in free_variables(node.body).items()
                if name != node.var and name not in shape.scope
            ]
            for values in product(outer, repeat=len(bound)):
                names: dict[t.Var | t.Pre | t.AtLoop, t.Expr] = dict(zip(bound, values, strict=True))
                body = substitute(node.body, {**names, t.Var(node.var): k})
                low, high = (substitute(end, names) for end in (node.low, node.high))
                for version in distinct([body, substitute(body, before)]):
                    yield t.Aggregate(node.kind, k.name, low, high, version)


def _ranges_gathered(layout: Layout, series: t.Aggregate, fixed: tuple[t.Aggregate, ...]) -> Iterator[t.Expr]:
    shape = layout.shape
    gatherers = holders(layout)
    moving = [end for end in layout.positions if shape.moves(end)][:6]
    still = [end for end in layout.positions if not shape.moves(end)]
    lows = [series.low] if shape.can_say(series.low) else still[:4]
    highs = [series.high] if shape.can_say(series.high) else still[1:4]
    ranges = [(low, end) for end in moving for low in lows] + [
        (end, high) for end in moving for high in highs
    ]
    if shape.can_say(width := difference(series.high, series.low).to_expr()) and not shape.can_say(
        series.low
    ):
        ranges += [(end, collected(plus(end, width))) for end in moving]
        ranges += [(collected(t.Arith("-", end, width)), end) for end in moving]
    ranges += [
        (low, high) for low in moving[:3] for high in moving[:3] if not difference(high, low).is_constant
    ]
    if shape.moves(series) and shape.can_say(series):
        ranges.insert(0, (series.low, series.high))
    scalars = [var for var in layout.integers if not shape.moves(var)]
    starts = [shape.on_arrival(holder) for holder in gatherers]
    steady = [counter.var for counter in shape.counters if counter.steady]
    atoms = [*gatherers, *steady, *fixed, *scalars, *starts, *(t.Length(array) for array in layout.arrays)]
    explained: list[t.Expr] = []
    for low, high in ranges:
        total = replace(series, low=low, high=high)
        if equation := _fitted(layout, total, [atom for atom in atoms if atom != total]):
            used = [holder for holder in gatherers if holder in parts_of(equation)]
            if (total == series and not used) or any(holder not in explained for holder in used):
                explained += used
                yield from islice(guarded(layout, [equation]), 1)


def _fitted(layout: Layout, total: t.Expr, atoms: list[t.Expr]) -> t.Expr | None:
    """The total as a linear form in the atoms, in the states where all have a value."""
    loop = layout.loop
    evaluate = loop.machine.evaluator(total)
    atoms = [atom for atom in layout.unlike(atoms) if loop.values(atom).count(None) * 4 < len(loop.states)]
    rows = []
    for state, *values in islice(zip(loop.states, *map(loop.values, atoms), strict=True), _MOST_ROWS):
        with suppress(Undefined):
            rows.append((evaluate(state), *values))
    whole = [cast("tuple[int, ...]", row) for row in rows if None not in row]
    return solve_for(total, atoms, whole, 1) if len({row[0] for row in whole}) > 1 else None


def _gathered(layout: Layout) -> list[tuple[t.Expr, t.Expr]]:
    return [
        (holder, formula)
        for holder in holders(layout)
        for formula in layout.once(_by_text, holder)
        if _speaks_of_totals(layout) or not layout.once(closed_form, holder)
    ]


def closed_form(layout: Layout, holder: t.Expr, where: t.Expr = TRUE) -> Iterator[t.Expr]:
    """The holder as a polynomial in the integers, in the states that meet a condition."""
    loop, atoms = layout.loop, layout.parameters
    rows = compress(zip(*map(loop.values, (holder, *atoms)), strict=True), loop.values(where))
    whole = [cast("tuple[int, ...]", row) for row in rows if None not in row]
    if len(whole) >= _FEWEST_ROWS and (equation := solve_for(holder, atoms, whole, _HIGHEST_DEGREE)):
        yield implies(where, equation)


def _by_text(layout: Layout, holder: t.Expr) -> Iterator[t.Expr]:
    shape, cases = layout.shape, layout.round.cases_of(holder)
    steps = [Case(case.conditions, difference(case.value, holder).to_expr()) for case in cases]
    factors = [Case(case.conditions, _factor(case.value, holder)) for case in cases]
    start = shape.on_arrival(holder)
    if not any(holder in parts_of(step.value) for step in steps):
        falls = all(factor < 0 for step in steps for factor in Polynomial.of(step.value).terms.values())
        if falls:
            steps = [step._replace(value=collected(t.Negate(step.value))) for step in steps]
        kind, body = _summand(steps)
        total = "-" if falls else "+"
    elif not any(holder in parts_of(factor.value) for factor in factors):
        kind, body, total = "product", joined(factors), "*"
    else:
        return
    sweep = layout.round.sweep_over([body], layout.k)
    if (
        sweep
        and sweep.visits == TRUE
        and shape.can_say(body)
        and any(isinstance(n, t.Index | t.Apply | t.Divide) for n in parts_of(body))
    ):
        for reading in eras(layout, sweep.at_index(body)):
            gathered = t.Aggregate(kind, layout.k.name, sweep.low, sweep.high, reading)
            formula = compare(holder, "=", collected(t.Arith(total, start, gathered)))
            if layout.loop.holds(formula):
                yield formula
                return


def _summand(steps: list[Case]) -> tuple[Literal["sum", "count"], t.Expr]:
    if {step.value for step in steps} == {ZERO, ONE}:
        return "count", simplify(disj(conj(step.conditions) for step in steps if step.value == ONE))
    return "sum", joined(steps)


def _factor(value: t.Expr, holder: t.Expr) -> t.Expr:
    """What the holder is multiplied by; the value itself if it is no such product."""
    match value:
        case t.Arith("*", left, right) if holder in (left, right):
            return right if left == holder else left
        case _:
            return ONE if value == holder else t.Arith("+", value, holder)
