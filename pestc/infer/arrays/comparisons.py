"""What the tests in a loop say of the cells that it has passed: searches, extremes and the passes of sorts."""

from collections.abc import Iterator

from pestc.algebra.build import TRUE, compare, conj, conjuncts, negation, plus
from pestc.infer.arrays.layout import Layout
from pestc.infer.arrays.ranges import Cover, strongest
from pestc.infer.arrays.rounds import distinct, parts_of, reads_in, replaced
from pestc.infer.arrays.stores import eras
from pestc.infer.arrays.witnesses import guarded, witnessed
from pestc.infer.loops.phrasing import literals_in, meaning_of
from pestc.syntax import tree as t
from pestc.syntax.walk import free_variables, substitute, type_of

_MOST_TESTS = 8


def held_so_far(layout: Layout) -> Iterator[t.Expr]:
    """The ranges on which a test, or a whole path's condition, always came out the same way."""
    tests = _tests(layout)
    for test in tests:
        for body in _about_a_cell(layout, test):
            match body:
                case t.Compare((op,), (left, right)) if type_of(left) is t.Type.INT:
                    yield from strongest(layout, left, right, unequal=op in ("=", "/="))
                case _:
                    yield from Cover(layout).widest(body, most=2)
                    yield from Cover(layout).widest(negation(body), most=2)
    for test in _compound_tests(layout):
        for body in _about_a_cell(layout, test)[:1]:
            yield from Cover(layout).widest(negation(body), most=1)


def held_once(layout: Layout) -> Iterator[t.Expr]:
    """Where a flag, a recorded position or an extreme came from."""
    shape, round_ = layout.shape, layout.round
    flags = [var for var in shape.changed.values() if var.type is t.Type.BOOL]
    for var in (*flags, *layout.registers):
        for case in round_.cases_of(var):
            tests = conj(test for test in case.conditions if shape.can_say(test) and _is_about_data(test))
            if case.value == var or not shape.can_say(case.value):
                continue
            if var.type is t.Type.BOOL or isinstance(case.value, t.Int):
                others = (
                    [part for part in literals_in(case.value) if _is_about_data(part)] if var in flags else []
                )
                for event in filter(_is_about_data, (tests, *others, *map(negation, others))):
                    yield from _in_some_round(layout, event)
            elif case.value in layout.cursors:
                yield from guarded(layout, [substitute(tests, {case.value: var})] if tests != TRUE else [])
            else:
                for value in _choices(case.value):
                    if var.name not in free_variables(value) and _is_about_data(value):
                        yield from _in_some_round(layout, compare(value, "=", var), var)


def _in_some_round(layout: Layout, event: t.Expr, result: t.Var | None = None) -> Iterator[t.Expr]:
    if sweep := layout.round.sweep_over([event], layout.k):
        low, high = sweep.low, sweep.high
        ranges = [(low, high), (plus(low, -1), high), (low, plus(high, 1))]
        for body in eras(layout, sweep.at_index(event), but=result):
            if found := list(witnessed(layout, body, ranges)):
                return iter(found)
    return iter(())


def _tests(layout: Layout) -> list[t.Expr]:
    """Those in the text, and one between a variable and each value that it may be given."""
    tests = list(layout.round.tests)
    for var in layout.registers:
        values = (value for case in layout.round.cases_of(var) for value in _choices(case.value))
        tests += [compare(value, "<=", var) for value in values if var.name not in free_variables(value)]
    found: dict[str, t.Expr] = {}
    for test in tests:
        if _is_about_data(test) and layout.shape.can_say(test) and layout.shape.moves(test):
            sides = compare(test.operands[0], "=", test.operands[1]) if isinstance(test, t.Compare) else test
            found.setdefault(meaning_of(sides), test)
    return list(found.values())[:_MOST_TESTS]


def _compound_tests(layout: Layout) -> list[t.Expr]:
    """The ways to leave the loop or to take a path that hang on several tests of the data."""
    ways = [conjuncts(negation(part)) for part in conjuncts(layout.shape.guard)]
    ways += [list(path.conditions) for path in layout.round.paths]
    tests = ([test for test in way if _is_about_data(test) and layout.shape.can_say(test)] for way in ways)
    return distinct(conj(way) for way in tests if len(way) > 1)[:_MOST_TESTS]


def _about_a_cell(layout: Layout, test: t.Expr) -> list[t.Expr]:
    """The test as a past round made it, and with any one of its cells in the place of the one it read."""
    k, bodies = layout.k, []
    if sweep := layout.round.sweep_over([test], k):
        bodies.append(sweep.at_index(test))
    reads = distinct(read for read in reads_in(test) if layout.shape.moves(read.index))
    for read in reads:
        same = {other: t.Index(other.array, k) for other in reads if other.index == read.index}
        bodies.append(replaced(test, dict(same.items())))
    return distinct(body for body in bodies if k.name in free_variables(body))


def _choices(value: t.Expr) -> list[t.Expr]:
    match value:
        case t.Builtin("min" | "max", args):
            return [choice for arg in args for choice in _choices(arg)]
        case t.Conditional(_, then, otherwise):
            return _choices(then) + _choices(otherwise)
        case _:
            return [value]


def _is_about_data(expr: t.Expr) -> bool:
    """As opposed to what linear facts about the counters settle."""
    return any(
        isinstance(node, t.Index | t.Apply)
        or (isinstance(node, t.Divide) and not isinstance(node.right, t.Int))
        for node in parts_of(expr)
    )
