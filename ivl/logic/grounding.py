"""Chooses the instances of the axioms that one query gets, the cheapest first.

A term of the query costs 0, and a term that an instance of cost `c` brings in costs `c + 1`. An
instance costs the sum of the terms that call for it. Depth `d` admits those that cost less than `d`.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from ivl.logic import arithmetic as a
from ivl.logic.axioms import Axioms
from ivl.logic.normal import Normaliser
from ivl.logic.triggers import Pattern, Triggers, skeleton, slots_of, triggers_of
from ivl.terms import TRUE, Op, Sort, Term, node

MAX_DEPTH = 4
_POSITIVE, _NEGATIVE, _EITHER = 1, 2, 3
_FLIPPED = (0, _NEGATIVE, _POSITIVE, _EITHER)
_NOT, _AND, _OR, _FORALL, _EQ = Op.NOT, Op.AND, Op.OR, Op.FORALL, Op.EQ
_MAX_FREE_UNFOLDINGS = 200
_MAX_SPARE_VALUES = 12

Rule = Callable[..., Term]


class Theory:
    """What all queries about one procedure share, so that each instance is built once."""

    def __init__(self, normaliser: Normaliser) -> None:
        self.functions = normaliser.functions
        self.axioms = Axioms(normaliser)
        self.instances: dict[tuple[Any, ...], Term] = {}
        self.triggers: dict[Term, Triggers] = {}


class Grounding:
    def __init__(self, theory: Theory, roots: Iterable[Term], products: bool = False) -> None:
        """`products` is for a solver that multiplies, and so needs no lemmas about it."""
        self._products = products
        self._theory, self._axioms = theory, theory.axioms
        self.lemmas: list[Term] = []
        self.is_nonlinear = False
        self.is_exact = True  # a model of the lemmas is a model of the query
        self._signs: dict[Term, int] = {}
        self._used: set[tuple[Any, ...]] = set()
        self._agenda: list[deque[tuple[tuple[Any, ...], int, int]]] = [deque() for _ in range(MAX_DEPTH)]
        self._matches: list[deque[tuple[Term, Pattern, Term]]] = [deque() for _ in range(MAX_DEPTH)]
        self._arguments: defaultdict[Hashable, dict[Term, int]] = defaultdict(dict)
        self._patterns: defaultdict[Hashable, list[tuple[Term, Pattern, int]]] = defaultdict(list)
        self._met: defaultdict[Hashable, list[tuple[Term, int]]] = defaultdict(list)
        self._waiting: defaultdict[str, list[tuple[Rule, Term, int]]] = defaultdict(list)
        self._free_unfoldings = _MAX_FREE_UNFOLDINGS
        for root in roots:
            self._scan(root, 0, 0)

    @property
    def has_more(self) -> bool:
        return any(self._agenda) or any(self._matches)

    def deepen(self, depth: int, limit: int) -> bool:
        """Adds the instances below `depth`, up to `limit` lemmas in all. Says whether any was new."""
        before = len(self.lemmas)
        while len(self.lemmas) < limit:
            cost = next((c for c in range(depth) if self._agenda[c] or self._matches[c]), None)
            if cost is None:
                break
            if self._agenda[cost]:
                self._add(*self._agenda[cost].popleft())
            else:
                forall, pattern, argument = self._matches[cost].popleft()
                self._add((self._axioms.instance, forall, pattern.solve(argument)), cost + 1, cost)
        return len(self.lemmas) > before

    def _add(self, use: tuple[Any, ...], term_cost: int, quantifier_cost: int) -> None:
        if use not in self._used:
            self._used.add(use)
            lemma = self._theory.instances.get(use)
            if lemma is None:
                lemma = self._theory.instances[use] = use[0](*use[1:])
            if lemma is not TRUE:
                self.lemmas.append(lemma)
                # The term that called for the lemma is in it too, but is not a new occurrence.
                self._scan(lemma, term_cost, quantifier_cost, use[1])

    def _now(self, cost: int, rule: Rule, *terms: Any) -> None:
        self._add((rule, *terms), cost, cost)

    def _later(self, cost: int, rule: Rule, *terms: Any, step: int = 1, quantifier_step: int = 0) -> None:
        if cost < MAX_DEPTH:
            self._agenda[cost].append(((rule, *terms), cost + step, cost + quantifier_step))

    def _scan(self, root: Term, cost: int, quantifier_cost: int, cause: Term | None = None) -> None:
        signs = self._signs
        stack = [(root, _POSITIVE)]
        while stack:
            term, sign = stack.pop()
            known = signs.get(term, 0)
            sign &= ~known
            if not sign or term is cause:
                continue
            signs[term] = known | sign
            op = term.op
            if op is _NOT:
                stack.append((term.args[0], _FLIPPED[sign]))
            elif op is _AND or op is _OR:
                # Last first: the newest facts of a path matter most.
                stack += [(arg, sign) for arg in term.args]
            else:
                if op is _FORALL or op is Op.PERMUTATION or (op is _EQ and term.args[0].sort is Sort.ARRAY):
                    self._meet_atom(term, sign, cost, quantifier_cost)
                if not known:
                    stack += [(arg, _EITHER) for arg in term.args[: 2 if op in _BINDS else None]]
                    if op in _NOTABLE:
                        self._meet(term, cost)

    def _meet_atom(self, atom: Term, sign: int, cost: int, quantifier_cost: int) -> None:
        axioms = self._axioms
        self.is_exact = False
        if sign & _POSITIVE:
            if atom.op is _FORALL:
                self._meet_universal(atom, quantifier_cost)
            elif atom.op is _EQ:
                self._add((axioms.equal_arrays, atom), cost, quantifier_cost)
                self._pair(atom, quantifier_cost, "value", axioms.same_occurrences)
            else:
                self._now(cost, axioms.same_length, atom)
                self._later(quantifier_cost + 1, axioms.same_members, atom)
                self._pair(atom, quantifier_cost, "value", axioms.same_occurrences)
                self._pair(atom, quantifier_cost, "total", axioms.same_total)
        if sign & _NEGATIVE:
            if atom.op is _FORALL:
                self._add((axioms.counterexample, atom), cost, quantifier_cost)
            elif atom.op is _EQ:
                self._add((axioms.unequal_arrays, atom), cost, quantifier_cost)
            else:
                self._now(cost, axioms.different_occurrences, atom)
                self._later(cost + 1, axioms.unequal_arrays, node(_EQ, *atom.args), step=0)

    def _pair(self, term: Term, cost: int, other_kind: str, rule: Rule) -> None:
        """Schedules `rule` for `term` with each term of the other kind, met before or after."""
        for other, other_cost in self._met[other_kind]:
            self._later(cost + other_cost, rule, term, other, step=0)
        self._waiting[other_kind].append((rule, term, cost))

    def _offer(self, kind: str, term: Term, cost: int) -> None:
        for rule, other, other_cost in self._waiting[kind]:
            self._later(cost + other_cost, rule, other, term, step=0)
        self._met[kind].append((term, cost))

    def _meet_universal(self, forall: Term, cost: int) -> None:
        if cost >= MAX_DEPTH:
            return
        triggers = self._theory.triggers.get(forall)
        if triggers is None:
            triggers = self._theory.triggers[forall] = triggers_of(forall)
        instance = self._axioms.instance
        for pattern in triggers.patterns:
            self._patterns[pattern.slot].append((forall, pattern, cost))
            for argument, argument_cost in self._arguments[pattern.slot].items():
                if cost + argument_cost < MAX_DEPTH:
                    self._matches[cost + argument_cost].append((forall, pattern, argument))
        for place in triggers.places:
            self._later(cost, instance, forall, place)
        spare = cost + bool(triggers.patterns)
        for end in (forall.args[0], a.shift(forall.args[1], -1)):
            self._later(spare, instance, forall, end)
        for name, name_cost in self._met["name"][:_MAX_SPARE_VALUES]:
            self._later(spare + name_cost + bool(triggers.patterns), instance, forall, name)
        self._met["universal"].append((forall, spare + bool(triggers.patterns)))

    def _meet(self, term: Term, cost: int) -> None:
        axioms, op, args = self._axioms, term.op, term.args
        for slot, argument in slots_of(term):
            if self._arguments[slot].get(argument, MAX_DEPTH) > cost:
                self._arguments[slot][argument] = cost
                for forall, pattern, forall_cost in self._patterns[slot]:
                    if cost + forall_cost < MAX_DEPTH:
                        self._matches[cost + forall_cost].append((forall, pattern, argument))
        match op:
            case Op.VAR:
                if term.sort is Sort.INT:
                    self._meet_name(term, cost)
            case Op.LENGTH:
                self._now(cost, axioms.length_sign, term)
            case Op.DIV | Op.MOD:
                self._meet_quotient(term, cost)
            case Op.MUL:
                self._meet_product(term, cost)
            case Op.ZERO:
                if cost == 0:
                    self._meet_equation(term)
            case Op.APPLY:
                self._meet_call(term, cost)
            case Op.SUM | Op.PRODUCT:
                self._meet_total(term, cost)
            case Op.OCCURS:
                self._now(cost, axioms.occurrences, term)
                self._later(cost + 2, axioms.occurrences_counted, term, step=0)
                if all(args[1] is not value for value, _ in self._met["value"]):
                    self._offer("value", args[1], cost)

    def _meet_name(self, name: Term, cost: int) -> None:
        """A variable is the last resort as a value for a quantifier, and a goal's own comes first."""
        names = self._met["name"]
        is_arbitrary = "!" in name.data
        if len(names) < _MAX_SPARE_VALUES or (is_arbitrary and cost == 0):
            names.insert(0 if is_arbitrary and cost == 0 else len(names), (name, cost))
            for forall, forall_cost in self._met["universal"]:
                self._later(cost + forall_cost, self._axioms.instance, forall, name)

    def _meet_quotient(self, term: Term, cost: int) -> None:
        dividend, divisor = term.args
        self._now(cost, self._axioms.quotient, dividend, divisor)
        others = self._met["divisor", divisor]
        if divisor.op is not Op.INT and all(dividend is not other for other, _ in others):
            for other, other_cost in others[:_MAX_SPARE_VALUES]:
                self._later(cost + other_cost + 1, self._axioms.two_quotients, dividend, other, divisor)
            others.append((dividend, cost))

    def _meet_product(self, product: Term, cost: int) -> None:
        self.is_nonlinear, self.is_exact = self.is_nonlinear or cost <= 1, False
        if self._products:
            return
        self._later(cost, self._axioms.product_sign, product)
        for factor in dict.fromkeys(product.args):
            self._met["products of", factor].append((product, cost))
            for value, _ in self._met["values of", factor]:
                self._later(cost + 1, self._axioms.product_of_equals, product, factor, value)

    def _meet_equation(self, equation: Term) -> None:
        constant, monomials = a.parts(equation.args[0])
        for factor, coefficient in monomials.items():
            values = self._met["values of", factor]
            if abs(coefficient) == 1 and factor.op is not Op.MUL and len(values) < 3 and len(monomials) < 5:
                rest = {m: -coefficient * c for m, c in monomials.items() if m is not factor}
                values.append((a.from_parts(-coefficient * constant, rest), 0))
                for product, cost in self._met["products of", factor]:
                    self._later(cost + 1, self._axioms.product_of_equals, product, factor, values[-1][0])

    def _meet_call(self, call: Term, cost: int) -> None:
        function = self._theory.functions.get(call.data)
        if function is None:
            return
        self.is_exact = False
        if function.facts:
            self._later(max(cost - 1, 0), self._axioms.declared_facts, call, step=1)
        if function.body:
            is_computable = self._free_unfoldings > 0 and all(_is_literal(arg) for arg in call.args)
            self._free_unfoldings -= is_computable
            self._later(cost, self._axioms.unfolding, call, step=0 if is_computable else 1)
        for position, array in enumerate(call.args):
            others = self._met[call.data, position]
            if array.sort is Sort.ARRAY and all(array is not other for other, _ in others):
                for other, other_cost in others[:3]:
                    self._later(
                        cost + other_cost + 1, self._axioms.unequal_arrays, node(_EQ, array, other), step=0
                    )
                others.append((array, cost))

    def _meet_total(self, total: Term, cost: int) -> None:
        axioms = self._axioms
        low, _, body = total.args
        self.is_exact = False
        self._now(cost, axioms.total_bounds, total)
        self._later(cost, axioms.by_cases, total, step=0)
        self._later(cost, axioms.last_term, total, step=int(not _is_short(total)))
        self._later(cost, axioms.first_term, total)
        if total.op is Op.SUM:
            self._later(cost + 1, axioms.extremes, total, False, step=0)
            self._later(cost + 2, axioms.extremes, total, True, step=0)
        else:
            self._later(cost, axioms.product_signs, total, quantifier_step=1)
        for other, other_cost in self._met["total"]:
            if other.op is not total.op:
                continue
            if other.args[2] is body:
                if total.op is Op.PRODUCT and cost + other_cost == 0:
                    for whole, part in ((total, other), (other, total)):
                        self._later(1, axioms.split, whole, part.args[part.args[0] is whole.args[0]])
                continue
            price = cost + other_cost + 1 + (skeleton(body) != skeleton(other.args[2]))
            for first, second in ((total, other), (other, total)):
                self._later(price, axioms.termwise, first, second, first.args[0], step=0)
            if low is not other.args[0]:
                self._later(price + 1, axioms.termwise, total, other, other.args[0], step=0)
        self._offer("total", total, cost)


_BINDS = frozenset({Op.FORALL, Op.SUM, Op.PRODUCT, Op.TABLE})
_NOTABLE = frozenset(
    {Op.VAR, Op.SELECT, Op.LENGTH, Op.DIV, Op.MOD, Op.MUL, Op.ZERO, Op.APPLY, Op.SUM, Op.PRODUCT, Op.OCCURS}
)


def _is_literal(term: Term) -> bool:
    return term.op in (Op.INT, Op.BOOL) or (term.op is Op.LIST and all(map(_is_literal, term.args)))


def _is_short(total: Term) -> bool:
    """Whether its terms are few enough to write them all out."""
    size = a.sub(total.args[1], total.args[0])
    return size.op is Op.INT and size.data <= 16
