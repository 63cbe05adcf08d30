"""When a recursive function's definition is a fact."""

from collections.abc import Mapping

from ivl.program import Function
from ivl.terms import (
    BINDERS,
    TRUE,
    ZERO,
    Op,
    Term,
    bind,
    both,
    implies,
    instantiate,
    node,
    substitute,
    within,
)


def defined(function: Function, functions: Mapping[str, Function]) -> Term:
    """On the path that the body takes, reads are in range and calls to `function` lower its variant."""
    done: dict[Term, Term] = {}

    def visit(term: Term) -> Term:
        if term not in done:
            done[term] = condition(term)
        return done[term]

    def condition(term: Term) -> Term:
        op, args = term.op, term.args
        if op in BINDERS:
            inner = bind(Op.FORALL, term.data, args[0], args[1], lambda k: visit(instantiate(args[2], k)))
            return both(visit(args[0]), visit(args[1]), TRUE if inner.args[2] is TRUE else inner)
        if op in (Op.AND, Op.OR, Op.IMPLIES, Op.ITE):
            test = node(Op.NOT, args[0]) if op is Op.OR else args[0]
            otherwise = implies(node(Op.NOT, test), visit(args[2])) if op is Op.ITE else TRUE
            return both(visit(args[0]), implies(test, visit(args[1])), otherwise)
        return both(*[visit(arg) for arg in args], own(term))

    def own(term: Term) -> Term:
        if term.op is Op.SELECT:
            return within(ZERO, term.args[1], node(Op.LENGTH, term.args[0]))
        if term.op is not Op.APPLY:
            return TRUE
        callee = functions[term.data]
        values = dict(zip(callee.params, term.args, strict=True))
        if callee.name != function.name:
            # A function that is inlined reads on this one's behalf.
            return visit(substitute(callee.body, values)) if callee.body and not callee.variant else TRUE
        assert function.variant
        lower = substitute(function.variant, values)
        return both(visit(lower), node(Op.LT, ZERO, function.variant), node(Op.LT, lower, function.variant))

    return both(visit(function.variant or TRUE), visit(function.body or TRUE))
