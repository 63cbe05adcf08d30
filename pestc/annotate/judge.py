"""Says what `check --no-infer` would make of a procedure with some clauses added."""

from collections.abc import Iterator, Mapping, Sequence, Set

from ivl.program import Label
from ivl.session import Session
from ivl.solvers.portfolio import Portfolio
from ivl.vc.wp import Obligation
from pestc.annotate.additions import Addition, position_of, with_additions
from pestc.lower.definitions import lower_checks
from pestc.lower.statements import Proposals
from pestc.options import Options
from pestc.sema.order import callees_first
from pestc.syntax import tree as t
from pestc.verify.outcome import Outcome
from pestc.verify.verifier import Verifier
from pestc.verify.workbench import all_kept

_PATIENCE = 0.2  # of the time-out, since most questions here are about clauses that are too weak


class Judge:
    def __init__(self, program: t.Program, outcomes: Mapping[str, Outcome], options: Options) -> None:
        self._program = program
        self.portfolio = Portfolio(options.solvers, options.timeout * _PATIENCE)
        verifier = Verifier(program, options._replace(infer=False))
        for definition in callees_first(program):
            verifier.learn(definition.name, outcomes[definition.name]._replace(hints={}))
        self._library = verifier.library

    def promise(self, procedure: t.Procedure, additions: Sequence[Addition]) -> None:
        """From now on, callers see these `:!` clauses."""
        promising = with_additions(procedure, [each for each in additions if each.marker == ":!"])
        self._library.settle(lower_checks(self._program, promising, False, {}).procedure, {}, ())

    def failures(
        self, procedure: t.Procedure, additions: Sequence[Addition], checks: Set[int], insist: bool
    ) -> Iterator[int | Addition]:
        """The additions, and the numbers among `checks`, that are not proved. The checks come first."""
        # What can only be a comment was proved by the search, and is taken on trust.
        trusted: dict[int, dict[Label, t.Expr]] = {}
        for position, each in enumerate(additions):
            if each.loop is not None and not each.is_pest:
                trusted.setdefault(each.loop, {})[Label("inferred", 0, position)] = each.expr
        proposals = {loop: Proposals(invariants) for loop, invariants in trusted.items()}
        lowered = lower_checks(self._program, with_additions(procedure, additions), False, proposals)
        session = Session(self._library, self.portfolio)
        grouped: dict[int, list[Obligation]] = {}
        for obligation in session.load(lowered.procedure, all_kept(proposals)).obligations:
            number = obligation.label.number
            if number is not None and (number in checks or position_of(number) is not None):
                grouped.setdefault(number, []).append(obligation)

        def is_proved(obligation: Obligation) -> bool:
            answer = session.prove(obligation)
            return bool(answer.solver or (insist and session.insist([(obligation, answer)], 1)[0].solver))

        for number in sorted(grouped, reverse=True):
            if not all(map(is_proved, grouped[number])):
                added = position_of(number)
                yield number if added is None else additions[added]
