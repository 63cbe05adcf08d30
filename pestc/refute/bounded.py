"""Bounded search through a solver, for the inputs that random ones do not hit."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce

from ivl.solvers.portfolio import Portfolio
from pestc.refute.folding import Truth
from pestc.refute.solving import Solving
from pestc.refute.unrolling import Bounds, Unrolling
from pestc.run.inputs import Dice
from pestc.run.machine import Machine
from pestc.run.trials import REPLAY_STEPS, Trials
from pestc.syntax import tree as t

# Each stage is the longest array, the most rounds, and the size of the formula; then the solver's work.
_STAGES = (
    (Bounds(2, 3, 12_000), 0.1),
    (Bounds(4, 5, 24_000), 0.15),
    (Bounds(6, 8, 48_000), 0.4),
    (Bounds(8, 24, 24_000), 0.2),
    (Bounds(16, 64, 16_000), 0.2),
)
_LONGEST_ARRAY = 64
_VARIED_INPUTS = 16


class BoundedSearch:
    """Whatever it finds is run, and so lands among the trials."""

    def __init__(self, machine: Machine, name: str, trials: Trials, solvers: Portfolio) -> None:
        self._machine = machine
        self._name = name
        self._trials = trials
        self._solvers = solvers
        self._stages: list[tuple[Unrolling, Solving]] = []
        self._asked: set[tuple[int, t.Check]] = set()
        # Where the precondition wants long arrays, the stages start from there.
        lengths = (max((len(a) for a in run.args if isinstance(a, tuple)), default=0) for run in trials.runs)
        self._extra_length = min(max(min(lengths, default=0) - 2, 0), _LONGEST_ARRAY)

    def refute(self, checks: Sequence[t.Check], stages: int | None = None) -> None:
        for stage, (unrolling, solving) in enumerate(self._deepening(stages)):
            failures, f = unrolling.flow.failures, unrolling.folding
            wanted = self._trials.unfailed(
                [c for c in checks if c in failures and (stage, c) not in self._asked]
            )
            self._asked.update((stage, check) for check in wanted)
            while (
                wanted
                and (args := solving.arguments(reduce(f.either, map(failures.__getitem__, wanted))))
                is not None
            ):
                if self._trials.attempt(args, REPLAY_STEPS).failed not in wanted:
                    break
                wanted = self._trials.unfailed(wanted)
            if not self._trials.unfailed(checks):
                return

    def reach_the_end(self) -> None:
        self._reach(lambda unrolling: unrolling.returns)

    def reach_body_of(self, loop: t.Loop) -> None:
        self._reach(lambda unrolling: unrolling.enters.get(id(loop), False))

    def meet_precondition(self) -> None:
        self._reach(lambda unrolling: unrolling.admitted, variations=0)

    def _reach(self, goal: Callable[[Unrolling], Truth], variations: int = _VARIED_INPUTS) -> None:
        """Finds inputs that meet the goal, each agreeing with a random input in a few places."""
        dice = Dice(len(self._trials.runs))
        for stage, (unrolling, solving) in enumerate(self._deepening()):
            if (first := solving.arguments(goal(unrolling))) is None:
                continue
            self._trials.attempt(first, REPLAY_STEPS)
            for attempt in range(variations):
                pins = solving.pins(self._trials.inputs.fresh(attempt % (_STAGES[stage][0].length + 1)))
                args = solving.arguments(goal(unrolling), *dice.shuffled(pins)[: 1 + attempt % 3])
                if args is not None:
                    self._trials.attempt(args)
                if solving.gave_up:
                    return
            if stage > 0 or not variations:
                return

    def _deepening(self, stages: int | None = None) -> Iterator[tuple[Unrolling, Solving]]:
        for stage, (bounds, work) in enumerate(_STAGES[:stages]):
            if stage == len(self._stages):
                longer = bounds._replace(length=bounds.length + self._extra_length)
                unrolling = Unrolling(self._machine.program, self._name, longer)
                self._stages.append((unrolling, Solving(unrolling, self._solvers, work)))
            unrolling, solving = self._stages[stage]
            yield unrolling, solving
            if unrolling.is_exhaustive or (stage > 1 and (solving.gave_up or not unrolling.is_complete)):
                return
