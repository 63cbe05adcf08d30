"""From what was inferred to candidate clauses: readable, in scope, and as the parser will read them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from pestc.algebra import build
from pestc.algebra.comparisons import chained, row_of
from pestc.algebra.facts import Facts
from pestc.algebra.polynomial import Polynomial, collected
from pestc.algebra.simplify import simplify
from pestc.annotate.additions import Addition
from pestc.diagnostics import SourceError
from pestc.infer.safety import Safety, unshadowed
from pestc.sema.analyse import analyse_expression
from pestc.sema.scopes import loop_scopes
from pestc.syntax import tree as t
from pestc.syntax.printer import show

MOST_VARIANTS = 16


class Wording:
    def __init__(self, program: t.Program, procedure: t.Procedure, safety: Safety) -> None:
        self._program, self._safety = program, safety
        self._scopes: dict[int | None, dict[str, t.Type]] = {None: {p.name: p.type for p in procedure.params}}
        for number, scope in loop_scopes(procedure).items():
            self._scopes[number] = {name: var.type for name, var in scope.items()}

    def parsed(self, additions: Iterable[Addition]) -> list[Addition]:
        """Those that Pest can say in their place. What is then verified is just what is printed."""
        found = []
        for each in additions:
            try:
                text = show(unshadowed(each.expr, self._program))
                found.append(
                    each._replace(expr=analyse_expression(text, self._scopes[each.loop], self._program))
                )
            except SourceError:
                continue
        return found

    def clauses(self, facts: Iterable[t.Expr], loop: int | None, free: Facts) -> list[Addition]:
        """A clause for each fact, and others that make its own indices, divisors and calls safe."""
        exprs: list[t.Expr] = []
        for fact in facts:
            for part in build.conjuncts(simplify(fact)):
                exprs += [*build.pieces(simplify(self._safety.defined(part), free)), _readable(part)]
        return self.parsed(
            Addition(":!" if loop is None else ":?!", expr, loop) for expr in dict.fromkeys(exprs)
        )

    def guarded(self, clause: Addition) -> list[Addition]:
        """The clause for just the states in which it can be evaluated."""
        return self.parsed([clause._replace(expr=simplify(self._where_defined(clause.expr)))])

    def _where_defined(self, formula: t.Expr) -> t.Expr:
        match formula:
            case t.Quantifier("forall", body=body):
                each = build.half_open(formula)
                return build.forall(each.var, each.low, each.high, self._where_defined(body))
            case _:
                return build.implies(self._safety.defined(formula), formula)

    def with_chains(self, additions: Sequence[Addition]) -> list[Addition]:
        """Bounds on one value joined: `0 <= i <= n`."""
        result = list(additions)
        for first, second in product(additions, additions):
            neighbours = (first.marker, first.loop) == (second.marker, second.loop) and first.marker != ":#"
            if neighbours and first != second and first in result and second in result:
                joined = chained([first.expr, second.expr])
                if len(joined) == 1 and (parsed := self.parsed([first._replace(expr=joined[0])])):
                    result[result.index(first)] = parsed[0]
                    result.remove(second)
        return result


def _readable(fact: t.Expr) -> t.Expr:
    """An array given cell by cell is said with a `forall`."""
    match fact:
        case t.Compare(("=",), (t.Var() as array, t.Aggregate("array") as cells)):
            return simplify(build.cell_by_cell(array, cells))
    return fact


def single_variants(parts: Sequence[t.Expr], facts: Sequence[t.Expr]) -> list[t.Expr]:
    """Guesses at one number that falls whenever the parts do in lexicographic order."""
    if len(parts) == 1:
        return [parts[0]]
    guesses = [
        collected(build.plus(build.plus(t.Arith("*", weight, parts[0]), rest), offset))
        for rest in single_variants(parts[1:], facts)
        for weight in _weights(rest, facts)
        for offset in (0, 1)
    ]
    return sorted(dict.fromkeys(guesses), key=build.size)[:MOST_VARIANTS]


def _weights(lesser: t.Expr, facts: Sequence[t.Expr]) -> Iterator[t.Expr]:
    """Numbers that may exceed any rise of the lesser part."""
    yield from (t.Int(1), t.Int(2))
    value = Polynomial.of(lesser)
    for row in filter(None, map(row_of, facts)):
        bound = value + row
        if not any(monomial in value.terms for monomial in bound.terms if monomial):
            yield (bound + 1).to_expr()
