"""The search for inputs on which one definition fails its checks. Nothing counts until it has been run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property

from pestc.run.machine import Machine, Run
from pestc.run.samples import Samples
from pestc.run.trials import Trials
from pestc.syntax import tree as t
from pestc.verdict import Value, Verdict

# So many inputs or so many steps, whichever is reached first.
_FIRST_TRY = (72, 25_000)
_SAMPLING = (168, 60_000)
_REPLAY_STEPS = 400_000


class Refuter:
    """Its answers depend only on the definition, its callees, and the questions asked before."""

    def __init__(self, machine: Machine, name: str, solvers: object) -> None:
        self._machine = machine
        self._name = name
        self._solvers = solvers
        self._params = machine.program[name].params
        self._verdicts: dict[t.Check, Verdict] = {}
        self._samples: Samples | None = None

    @cached_property
    def _trials(self) -> Trials:
        return Trials(self._machine, self._name)

    def by_running(self, checks: Iterable[t.Check]) -> dict[t.Check, Verdict]:
        """The checks that generated inputs refute. This is the cheap first try."""
        self._trials.extend(*_FIRST_TRY)
        return self._refuted(checks)

    def by_unrolling(self, checks: Iterable[t.Check]) -> dict[t.Check, Verdict]:
        self._trials.extend(*_SAMPLING)
        return self._refuted(checks)

    def from_model(self, check: t.Check, arguments: Mapping[str, Value]) -> Verdict | None:
        """Runs a solver's guess. A parameter that it leaves out starts as 0, false or empty."""
        blank: dict[t.Type, Value] = {t.Type.INT: 0, t.Type.BOOL: False, t.Type.ARRAY: ()}
        self._trials.attempt(tuple(arguments.get(p.name, blank[p.type]) for p in self._params), _REPLAY_STEPS)
        return self._refuted([check]).get(check)

    def samples(self) -> Samples:
        if self._samples is None:
            self._trials.extend(*_SAMPLING)
            self._samples = Samples(self._machine.program[self._name], self._trials.runs)
        return self._samples

    def valid_input(self) -> dict[str, Value] | None:
        """Arguments that meet the precondition, if some are easily found."""
        for inputs in range(1, _FIRST_TRY[0]):
            self._trials.extend(inputs, _FIRST_TRY[1])
            for run in self._trials.runs:
                if run.result is not None:
                    return self._named(run)
        return None

    def _named(self, run: Run) -> dict[str, Value]:
        return {param.name: arg for param, arg in zip(self._params, run.args, strict=True)}

    def _refuted(self, checks: Iterable[t.Check]) -> dict[t.Check, Verdict]:
        found = {}
        for check in checks:
            if check not in self._verdicts and check.kind != "expect":
                failing = [run for run in self._trials.runs if run.failed == check]
                if failing:
                    self._verdicts[check] = self._verdict(failing)
            if check in self._verdicts:
                found[check] = self._verdicts[check]
        return found

    def _verdict(self, failing: list[Run]) -> Verdict:
        # Most definitions are right, and never need these.
        from pestc.refute.explain import label_for, note_for
        from pestc.refute.fixes import help_for
        from pestc.refute.shrink import shrink, weight

        run = shrink(self._machine, self._name, min(failing, key=lambda run: weight(run.args)))
        assert run.failure
        arguments = self._named(run)
        return Verdict(
            "refuted",
            counterexample=arguments,
            label=label_for(self._machine, run.failure),
            notes=(note_for(self._name, arguments, run.failure.positions),),
            help=help_for(self._machine, self._name, run, self._trials.runs),
        )
