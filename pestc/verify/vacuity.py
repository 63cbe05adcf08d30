"""Proofs that hold only because nothing can happen."""

from pestc.diagnostics import Diagnostic
from pestc.source import NOWHERE
from pestc.syntax import tree as t
from pestc.verify.workbench import Workbench


def impossible_precondition(bench: Workbench) -> list[Diagnostic]:
    definition = bench.definition
    if not bench.session.is_contradictory(bench.conditions.precondition):
        return []
    name = definition.name
    if isinstance(definition, t.Procedure) and definition.requires_inferred:
        label = "it would fail a check on every input"
        advice = "write `:? true` to see which check fails, and on what"
        span, headline = definition.name_span, f"no input meets the inferred precondition of `{name}`"
    else:
        label = "this is never true" if len(definition.requires) == 1 else "these clauses never hold together"
        advice = "everything would be proved of code that never runs; weaken or correct the `:?`"
        span, headline = definition.requires[0].span, f"no input meets the precondition of `{name}`"
    return [Diagnostic("error", "impossible-precondition", headline, span, label, help=advice)]


def unreachable_code(bench: Workbench) -> list[Diagnostic]:
    """One warning for each stretch of code that no run reaches."""
    warnings: list[Diagnostic] = []
    covered = NOWHERE
    for label in bench.session.unreachable(bench.conditions):
        first, whole = bench.lowered.places[label]
        if first[:2] >= covered[2:]:
            covered = whole
            note = "the annotations and conditions before it rule it out, so its checks are proved vacuously"
            warnings.append(
                Diagnostic("warning", "unreachable", "unreachable code", first, "no run gets here", (note,))
            )
    return warnings
