"""Says why a check that no input was found to fail is still not proved."""

from collections.abc import Mapping

from ivl.prover import REASONS, Failure
from ivl.vc.cut import AFTER_ROUND, ON_ENTRY
from ivl.vc.wp import Obligation
from pestc.refute.explain import why_false
from pestc.refute.wording import show_value
from pestc.run.machine import Undefined
from pestc.run.state import State
from pestc.syntax import tree as t
from pestc.syntax.printer import show
from pestc.syntax.walk import loops_in, walk
from pestc.verdict import Value, Verdict
from pestc.verify.workbench import Workbench

_MOST_VARIABLES, _MOST_HINTS = 10, 6
_ADVICE = {
    "timeout": "raise --timeout, or add an `assert` that states a step of the argument",
    "unknown": "raise --timeout, or add an `assert` that states a step of the argument",
    "crashed": "try another --solver",
    "missing": "install pestc again, or choose another --solver",
    "disagreement": "one of the solvers is at fault; the check still runs",
}


def explain(bench: Workbench, check: t.Check) -> Verdict:
    obligation, answer = bench.failures[check][0]
    assert answer.failure
    place = next(n for n in walk(bench.definition) if isinstance(n, t.Checked) and n.check == check)
    if isinstance(place, t.While):
        return _no_variant(bench, check)
    if answer.failure in _ADVICE:
        return _undecided(answer.failure)
    condition = _condition_of(place)
    subject = f"`{show(condition)}`" if condition else "it"
    notes = [f"{subject} does not follow from what is known {obligation.moment or 'here'}"]
    label = ""
    states = bench.session.example(obligation, [obligation.state, obligation.round_start or obligation.state])
    if states:
        state, start = states
        arguments = {param.name: state[f"{param.name}@pre"] for param in bench.definition.params}
        if refuted := bench.refuter.from_model(check, arguments):
            return refuted
        holds = _holds(bench, condition, state) if check.kind != "variant" else None
        if holds and answer.failure == "likely countermodel":
            return _undecided("unknown")
        if condition and holds is False:
            label = "in that state, " + why_false(bench.machine, condition, state)
        # A state in which it holds after all shows only what the solver was not told.
        notes += [] if holds else _story(bench, obligation, state, start)
    notes += ["no input was found that really fails it", *_found(bench)]
    reason = REASONS["countermodel" if label else answer.failure]
    return Verdict(
        "unproved", reason=reason, label=label, notes=tuple(notes), help=_advice(bench, obligation)
    )


def _undecided(failure: Failure) -> Verdict:
    return Verdict("unproved", reason=REASONS[failure], help=_ADVICE[failure])


def _condition_of(place: t.Node) -> t.Expr | None:
    if isinstance(place, t.Clause):
        return place.expr
    return place.condition if isinstance(place, t.Assert) else None


def _story(bench: Workbench, obligation: Obligation, state: State, start: State) -> list[str]:
    if obligation.moment != AFTER_ROUND:
        return [f"nothing rules out {_shown(state, bench)}"]
    return [
        f"nothing rules out a round from {_shown(start, bench)}",
        f"which ends with {_shown(state, bench, unlike=start)}",
    ]


def _no_variant(bench: Workbench, check: t.Check) -> Verdict:
    endless = bench.refuter.endless_note(check)
    return Verdict(
        "unproved",
        reason="no variant was found" if bench.options.infer else "the loop has no variant",
        notes=(endless,) if endless else (),
        help="add `:#` with a number that is above 0 and falls in each round, or `:# *` to waive termination",
    )


def _holds(bench: Workbench, condition: t.Expr | None, state: State) -> bool | None:
    try:
        return bool(bench.machine.evaluator(condition)(state)) if condition else None
    except (Undefined, KeyError):
        return None  # a model is only a guess, and may not even be a state


def _shown(state: Mapping[str, Value], bench: Workbench, unlike: Mapping[str, Value] | None = None) -> str:
    written = {f"{n.name}@pre" for n in walk(bench.definition) if isinstance(n, t.Pre)}
    names = [name for name in state if name in written or not set(name) & set("@.")]
    changed = [name for name in names if unlike is None or unlike.get(name) != state[name]]
    return (
        ", ".join(f"{name} = {show_value(state[name])}" for name in changed[-_MOST_VARIABLES:]) or "no change"
    )


def _found(bench: Workbench) -> list[str]:
    notes = []
    for number, hints in sorted(bench.hints.items()):
        if hints.invariants:
            # Those with a quantifier say the most.
            telling = sorted(
                hints.invariants, key=lambda e: not any(isinstance(n, t.Quantifier) for n in walk(e))
            )
            more = len(telling) - _MOST_HINTS
            listed = "; ".join(f"`{show(e)}`" for e in telling[:_MOST_HINTS])
            notes.append(
                f"found for loop {number + 1}: {listed}" + (f"; and {more} more" if more > 0 else "")
            )
    return notes


def _advice(bench: Workbench, obligation: Obligation) -> str:
    if loops_in(bench.definition) and (obligation.moment != ON_ENTRY or obligation.round_start):
        more = ", or raise --effort" if bench.options.infer and bench.exhausted else ""
        return f"add an invariant (`:?!`) that rules out that state{more}"
    if any(isinstance(n, t.Call | t.Apply) for n in walk(bench.definition)):
        return "strengthen the `:!` of what it calls, or its own `:?`"
    return "strengthen the annotations before it"
