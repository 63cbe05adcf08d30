"""Chooses the few clauses that let `check --no-infer` prove what `check` did.

Callees first, each procedure gets a stock: all the candidate clauses that are proved. Then, callers
first, each stock is cut down to what the procedure's own checks and its callers' need.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field

from pestc.algebra import build
from pestc.algebra.facts import Facts
from pestc.algebra.simplify import entails
from pestc.annotate.additions import Addition, Annotations, Remark, in_order
from pestc.annotate.judge import Judge
from pestc.annotate.wording import Wording, single_variants
from pestc.infer.forward import Forward
from pestc.infer.postcondition import established
from pestc.infer.safety import Safety
from pestc.options import Options
from pestc.sema.order import callees_first
from pestc.syntax import tree as t
from pestc.syntax.printer import show
from pestc.syntax.walk import callees_of, loops_in
from pestc.verify.outcome import Outcome

LARGEST_SHOWN = 60  # a `:!` that no caller needs is printed only if it is this small


@dataclass
class _Plan:
    procedure: t.Procedure
    wording: Wording
    checks: set[int]  # that must be proved
    additions: list[Addition] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    callers: list["_Plan"] = field(default_factory=list)
    free: Facts = field(default_factory=Facts)
    readable: list[Addition] = field(default_factory=list)  # `:!` clauses worth printing for their own sake
    is_hard: bool = False  # it takes the general solvers

    def marked(self, marker: str) -> list[Addition]:
        return [each for each in self.additions if each.marker == marker]


def plan_annotations(
    program: t.Program, outcomes: Mapping[str, Outcome], options: Options
) -> dict[str, Annotations]:
    planner = _Planner(program, outcomes, options)
    for plan in planner.plans.values():
        planner.stock(plan)
    for plan in reversed(planner.plans.values()):
        planner.cut_down(plan)
    return {name: _with_precondition(plan) for name, plan in planner.plans.items()}


def _with_precondition(plan: _Plan) -> Annotations:
    procedure = plan.procedure
    inferred = [each.expr for each in procedure.requires] if procedure.requires_inferred else []
    requires = [Addition(":?", each) for each in (inferred if procedure.requires else [build.TRUE])]
    return Annotations([*requires, *plan.additions], plan.remarks)


class _Planner:
    def __init__(self, program: t.Program, outcomes: Mapping[str, Outcome], options: Options) -> None:
        self._outcomes = outcomes
        self._judge = Judge(program, outcomes, options)
        self._forward = Forward(program)
        self._promises: dict[str, list[t.Expr]] = {}
        self.plans: dict[str, _Plan] = {}
        safety = Safety(program)
        for procedure in callees_first(program):
            if isinstance(procedure, t.Procedure):
                verdicts = outcomes[procedure.name].verdicts
                checks = {number for number, verdict in verdicts.items() if verdict.status == "proved"}
                plan = self.plans[procedure.name] = _Plan(
                    procedure, Wording(program, procedure, safety), checks
                )
                for callee in filter(None, map(self.plans.get, callees_of(procedure))):
                    callee.callers.append(plan)

    # Taking stock

    def stock(self, plan: _Plan) -> None:
        procedure = plan.procedure
        hints = self._outcomes[procedure.name].hints
        invariants = {loop: each.invariants for loop, each in hints.items()}
        found = established(procedure, invariants, self._promises, self._forward)
        plan.free = Facts().assuming(*found.free)
        candidates = [
            clause
            for loop in hints
            for clause in plan.wording.clauses(
                [*invariants[loop], *found.at_heads.get(loop, ())], loop, plan.free
            )
        ]
        # A loop's missing variant is no check once it has one.
        plan.checks -= {w.check.number for w in loops_in(procedure) if isinstance(w, t.While) and w.check}
        comments = [Addition(":?!", expr, loop) for loop, exprs in invariants.items() for expr in exprs]
        comments = [each for each in comments if not each.is_pest]
        for plan.is_hard, extra in ((False, []), (True, []), (False, comments), (True, comments)):
            plan.additions = self._proved(plan, candidates + extra)
            if not (unproved := list(self._failures(plan, plan.additions))):
                break
        else:
            plan.checks.difference_update(unproved)
            plan.is_hard = False
            plan.remarks.append(Remark("the proof also uses facts that no clause here expresses"))
            plan.additions = self._proved(plan, plan.additions)
        for loop, each in hints.items():
            if each.variant:
                self._add_variant(plan, loop, each.variant)
        if plan.callers or not procedure.ensures:
            plain = plan.wording.clauses(found.at_exit, None, plan.free)
            others = plan.wording.clauses(found.with_exists, None, plan.free) if plan.callers else []
            plan.readable = [each for each in plain if build.size(each.expr) <= LARGEST_SHOWN]
            plan.additions = self._proved(plan, plan.additions + plain + others)
            self._promises[procedure.name] = [each.expr for each in plan.marked(":!")]
            self._judge.promise(procedure, plan.additions)

    def _proved(self, plan: _Plan, candidates: Sequence[Addition]) -> list[Addition]:
        """Houdini, on clauses that must also be safe to evaluate in order."""
        kept = in_order(candidates)
        tried = set(kept)
        while kept and (failed := list(self._judge.failures(plan.procedure, kept, set(), plan.is_hard))):
            partial = (each for each in kept if each in failed and each.marker != ":#")
            second_chances = [
                new for each in partial for new in plan.wording.guarded(each) if new not in tried
            ]
            second_chances = second_chances if len(tried) == len(set(candidates)) else []
            tried.update(second_chances)
            kept = in_order([each for each in kept if each not in failed] + second_chances)
        return kept

    def _add_variant(self, plan: _Plan, number: int, parts: Sequence[t.Expr]) -> None:
        loop = next(each for each in loops_in(plan.procedure) if each.number == number)
        facts = [each.expr for each in loop.invariants] + [each.expr for each in plan.additions]
        guesses = single_variants(parts, build.conjuncts(build.conj(facts)))
        for variant in plan.wording.parsed(Addition(":#", guess, number) for guess in guesses):
            if self._holds(plan, [*plan.additions, variant], set()):
                plan.additions.append(variant)
                return
        order = ", then by ".join(map(show, parts))
        plan.remarks.append(Remark(f":# {order}", number))

    # Cutting down

    def cut_down(self, plan: _Plan) -> None:
        offered = plan.marked(":!")
        needed = _minimal(_least_wanted_first(offered), lambda fewer: self._suits_callers(plan, fewer))
        essential = [*needed, *plan.marked(":#")]

        def suffices(invariants: list[Addition]) -> list[Addition] | None:
            """Those of the invariants that are still proved, if they are enough."""
            kept = in_order([each for each in plan.additions if each in invariants or each in essential])
            while True:
                failed = []
                for failure in self._failures(plan, kept):
                    if not isinstance(failure, Addition) or failure in essential:
                        return None
                    failed.append(failure)
                if not failed:
                    return [each for each in invariants if each in kept]
                kept = [each for each in kept if each not in failed]

        invariants = _minimal(_least_wanted_first(plan.marked(":?!")), suffices)
        plan.additions = [each for each in plan.additions if each in invariants or each in essential]
        if not plan.procedure.ensures:
            shown = [each for each in offered if each in plan.readable]
            self._try(plan, _telling(plan.free, self._proved(plan, plan.additions + shown), needed))
        self._try(plan, plan.wording.with_chains(plan.additions))
        self._judge.promise(plan.procedure, plan.additions)

    def _try(self, plan: _Plan, additions: list[Addition]) -> None:
        if additions != plan.additions and self._holds(plan, additions, plan.checks):
            promised = [each for each in additions if each.marker == ":!"]
            if promised == plan.marked(":!") or self._suits_callers(plan, promised, sort=False) is not None:
                plan.additions = additions

    def _suits_callers(
        self, plan: _Plan, promised: list[Addition], sort: bool = True
    ) -> list[Addition] | None:
        self._judge.promise(
            plan.procedure, [e for e in plan.additions if e in promised] if sort else promised
        )
        return (
            promised if all(self._holds(each, each.additions, each.checks) for each in plan.callers) else None
        )

    def _failures(self, plan: _Plan, additions: Sequence[Addition]) -> Iterator[int | Addition]:
        return self._judge.failures(plan.procedure, additions, plan.checks, plan.is_hard)

    def _holds(self, plan: _Plan, additions: Sequence[Addition], checks: Set[int]) -> bool:
        return next(self._judge.failures(plan.procedure, additions, checks, plan.is_hard), None) is None


def _least_wanted_first(additions: Sequence[Addition]) -> list[Addition]:
    return sorted(additions[::-1], key=lambda each: (each.is_pest, -build.size(each.expr)))


def _minimal(
    items: list[Addition], suffices: Callable[[list[Addition]], list[Addition] | None]
) -> list[Addition]:
    """Drops items from the front on, many at a time where that works."""
    kept, groups = items, [items]
    while groups:
        group = [each for each in groups.pop() if each in kept]
        if not group:
            continue
        fewer = suffices([each for each in kept if each not in group])
        if fewer is not None:
            kept = fewer
        elif len(group) > 1:
            groups += [group[len(group) // 2 :], group[: len(group) // 2]]
    return kept


def _telling(free: Facts, additions: list[Addition], needed: Sequence[Addition]) -> list[Addition]:
    """Without the `:!` clauses that say nothing new."""
    for each in _least_wanted_first(
        [each for each in additions if each.marker == ":!" and each not in needed]
    ):
        others = [other.expr for other in additions if other.marker == ":!" and other != each]
        if entails(free.assuming(*others), each.expr):
            additions = [other for other in additions if other != each]
    return additions
