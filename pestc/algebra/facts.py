"""What is known at one place in a formula, and what follows from it at little cost.

Only the latest few facts about each unknown are consulted, so that a question costs the same
however long the procedure is.
"""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from itertools import combinations

from pestc.algebra import build
from pestc.algebra.linear import contradictory, laws_of, rows_of, tightened
from pestc.algebra.polynomial import Monomial, Polynomial, difference, key_of
from pestc.syntax import tree as t
from pestc.syntax.walk import free_variables, type_of, walk

RECENT = 10  # rows kept for each unknown; also undecided disjunctions, and `forall`s
MOST_UNKNOWNS = 16  # in one question


def is_numeric(expr: t.Expr) -> bool:
    """Whether it is a single comparison of integers."""
    return isinstance(expr, t.Compare) and len(expr.ops) == 1 and type_of(expr.operands[0]) is t.Type.INT


def alternatives(expr: t.Expr) -> list[t.Expr]:
    """The disjuncts, reading `a => b` as `!a || b`."""
    match expr:
        case t.Logic("=>", left, right):
            return alternatives(build.negation(left)) + alternatives(right)
        case t.Logic("||", left, right):
            return alternatives(left) + alternatives(right)
        case _:
            return [expr]


class Facts:
    """Immutable: `assuming` returns a new one."""

    def __init__(self) -> None:
        self.names: frozenset[str] = frozenset()  # the free variables of all that is known
        self._rows: dict[Monomial, tuple[Polynomial, ...]] = {}
        self._nonzero: frozenset[Polynomial] = frozenset()
        self._truths: dict[str, bool] = {}
        self._choices: tuple[tuple[list[t.Expr], frozenset[str]], ...] = ()
        self._universals: tuple[t.Quantifier, ...] = ()

    def assuming(self, *formulas: t.Expr) -> Facts:
        facts = copy(self)
        facts._rows, facts._truths = dict(self._rows), dict(self._truths)
        for formula in formulas:
            names = frozenset(free_variables(formula))
            facts.names |= names
            facts._learn(formula)
            facts._propagate(names)
        return facts

    def _learn(self, formula: t.Expr) -> None:
        for fact in build.conjuncts(formula):
            if isinstance(fact, t.Compare) and is_numeric(fact):
                self._learn_comparison(fact.operands[0], fact.ops[0], fact.operands[1])
                continue
            self._truths[key_of(fact)] = True
            self._truths[key_of(build.negation(fact))] = False
            match fact:
                case t.Logic("||" | "=>"):
                    self._learn_choice(alternatives(fact))
                case t.Logic("<=>", left, right):
                    self._learn_choice([build.negation(left), right])
                    self._learn_choice([left, build.negation(right)])
                case t.Not(t.Logic("&&" | "||" | "=>") | t.Compare() | t.Quantifier() | t.Not() as denied):
                    self._learn(build.negation(denied))
                case t.Quantifier("forall"):
                    self._universals = (*self._universals, build.half_open(fact))[-RECENT:]
                case t.Quantifier("exists"):
                    ranged = build.half_open(fact)
                    self._learn_comparison(ranged.low, "<", ranged.high)
                case t.Compare(("=",), (left, right)) | t.Builtin("permutation", (left, right)):
                    if type_of(left) is t.Type.ARRAY:
                        self._learn_comparison(t.Length(left), "=", t.Length(right))

    def _learn_comparison(self, left: t.Expr, op: t.Relation, right: t.Expr) -> None:
        rows = rows_of(left, op, right)
        if op == "/=":
            excess = difference(left, right)
            rows = [side - 1 for side in (excess, -excess) if self.nonnegative(side)]
            self._nonzero |= {excess, -excess}
        for row in map(tightened, rows):
            if row in self._nonzero:
                row -= 1
            for monomial in filter(None, row.terms):
                others = self._rows.get(monomial, ())
                slack = [other - row for other in others]
                if not any(each.is_constant and each.constant <= 0 for each in slack):
                    kept = [other for other, each in zip(others, slack, strict=True) if not each.is_constant]
                    self._rows[monomial] = (*kept, row)[-RECENT:]

    def _learn_choice(self, options: list[t.Expr]) -> None:
        names = frozenset(name for option in options for name in free_variables(option))
        self._choices = (*self._choices, (options, names))[-RECENT:]

    def _propagate(self, touched: frozenset[str]) -> None:
        """Learns each disjunction's last alternative once the others are ruled out."""
        for choice in self._choices:
            options, names = choice
            if names.isdisjoint(touched) or not any(choice is other for other in self._choices):
                continue
            possible = (option for option in options if not self.shows(build.negation(option)))
            if (first := next(possible, None)) is not None and next(possible, None) is None:
                self._choices = tuple(other for other in self._choices if other is not choice)
                self._learn(first)
                self._propagate(names)

    def about(self, formula: t.Expr) -> Facts:
        """These facts, with each known `forall` taken at the indices that `formula` reads."""
        if not self._universals:
            return self
        places = [node.index for node in walk(formula) if isinstance(node, t.Index)]
        places += [a for node in walk(formula) if isinstance(node, t.Apply) for a in node.args]
        places = [place for place in dict.fromkeys(places) if type_of(place) is t.Type.INT][:3]
        facts = self
        for _ in range(2):  # the second round is for a `forall` within a `forall`
            universals, facts = facts._universals, copy(facts)
            facts._universals = ()
            for each in universals:
                for place in places:
                    if facts.shows(build.within(each.low, place, each.high)):
                        facts = facts.assuming(build.instance(each, place))
        return facts

    def decides(self, formula: t.Expr) -> bool | None:
        if self.shows(formula):
            return True
        return False if self.shows(build.negation(formula)) else None

    def shows(self, formula: t.Expr) -> bool:
        match formula:
            case t.Bool(value):
                return value
            case t.Compare((op,), (left, right)) if is_numeric(formula):
                if op == "/=":
                    return self._differs(difference(left, right))
                return all(map(self.nonnegative, rows_of(left, op, right)))
            case t.Logic("&&") | t.Compare((_, _, *_)):
                return all(map(self.shows, build.conjuncts(formula)))
            case t.Logic("||" | "=>") if any(map(self.shows, alternatives(formula))):
                return True
            case t.Quantifier("forall"):
                ranged = build.half_open(formula)
                if self.nonnegative(difference(ranged.low, ranged.high)):
                    return True
        return bool(self._truths) and self._truths.get(key_of(formula), False)

    def _differs(self, excess: Polynomial) -> bool:
        if excess.is_constant:
            return excess.constant != 0
        return excess in self._nonzero or contradictory([excess, -excess, *self._relevant(excess, True)])

    def nonnegative(self, value: Polynomial, thorough: bool = True) -> bool:
        if value.is_constant:
            return value.constant >= 0
        return contradictory([-value - 1, *self._relevant(value, thorough)])

    def _relevant(self, value: Polynomial, thorough: bool) -> list[Polynomial]:
        """The rows linked to `value` by shared unknowns. Side questions are asked only if thorough."""

        def side_question(row: Polynomial) -> bool:
            return self.nonnegative(row, thorough=False) if thorough or row.is_constant else False

        unknowns = list(filter(None, value.terms))
        rows: list[Polynomial] = []
        for position, monomial in enumerate(unknowns):  # it grows as we go
            if position == MOST_UNKNOWNS:
                break
            found = [*self._rows.get(monomial, ()), *laws_of(monomial, side_question)]
            unknowns += dict.fromkeys(m for row in found for m in row.terms if m and m not in unknowns)
            rows += found
        return rows + self._same_cells(unknowns) if thorough and self._rows else rows

    def _same_cells(self, unknowns: list[Monomial]) -> list[Polynomial]:
        """`A[i] = A[j]` wherever `i = j`."""
        cells = [m[0].expr for m in unknowns if len(m) == 1 and isinstance(m[0].expr, t.Index)]
        rows = []
        for first, second in combinations(cells[:4], 2):
            apart = rows_of(first.index, "=", second.index)
            if first.array == second.array and all(self.nonnegative(row, thorough=False) for row in apart):
                rows += rows_of(first, "=", second)
        return rows


def facts_of(known: Iterable[t.Expr] | Facts) -> Facts:
    return known if isinstance(known, Facts) else Facts().assuming(*known)
