"""The strongest postcondition of a procedure, cut down to a size that callers can afford."""

from collections.abc import Container, Mapping

from ivl import program as p
from ivl.effects import Writes
from ivl.logic.arithmetic import conjuncts
from ivl.logic.normal import Normaliser
from ivl.terms import Term, both, subterms
from ivl.vc.passive import Passive, Summary
from ivl.vc.wp import weakest_precondition

NOTHING = Summary({}, ())
# A summary may outgrow its own procedure only so far, or a chain of calls would be quadratic.
_BASE_SIZE, _SIZE_FOR_A_STEP = 400, 25


def summarise(
    passive: Passive, writes: Writes, functions: Mapping[str, p.Function], proved: Container[p.Label]
) -> Summary:
    # A proved check follows from the rest; only one that somebody wrote is worth its room as a lemma.
    conditions = weakest_precondition(passive, lambda c: c.label not in proved or c.label.kind == "assert")
    inputs = {value: p.on_entry(param) for param, value in passive.initial.items()}
    normal = Normaliser({**functions, **conditions.functions}, conditions.definitions | inputs).normal
    room = _BASE_SIZE + _SIZE_FOR_A_STEP * (len(conditions.definitions) + len(conditions.obligations))
    counted: set[Term] = set()

    def fits(term: Term) -> bool:
        new = set(subterms([term], skip=counted))
        if len(counted) + len(new) > room:
            return False
        counted.update(new)
        return True

    outputs = {param: value for param in writes if fits(value := normal(passive.final[param]))}
    facts = [fact for fact in conjuncts(normal(both(*conditions.established)))[::-1] if fits(fact)]
    return Summary(outputs, tuple(facts[::-1]))
