"""The sources of candidates, in the order in which they are tried.

Each stage imports its own sources, so that a program proved by the first pays for no others.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from pestc.infer.loops import conservation, goals
from pestc.infer.loops.context import LoopContext, Source
from pestc.infer.loops.long_inputs import is_about_numbers
from pestc.infer.loops.sieve import is_heavy
from pestc.syntax import tree as t
from pestc.syntax.walk import walk

if TYPE_CHECKING:
    from pestc.verify.workbench import Workbench


class Stage(NamedTuple):
    aimed: tuple[Source, ...] = ()  # likely to be needed, so earlier and inner loops are asked for them
    guessed: tuple[Source, ...] = ()
    observed: tuple[Source, ...] = ()  # true of the samples by construction


def stages_for(bench: Workbench, loops: Mapping[int, LoopContext]) -> Iterator[Stage]:
    yield Stage((goals.interim_needs,), (conservation.counter_bounds, conservation.conserved))

    from pestc.infer.loops import bounds, functions, relations

    procedure = bench.procedure
    tiers = ((), (), ()) if is_about_numbers(procedure) else _about_arrays()
    # Products and remainders slow the solvers down, so they wait unless the program has some of its own.
    products: tuple[Source, ...] = (relations.polynomial_equalities,)
    remainders: tuple[Source, ...] = (conservation.strides, relations.congruences)
    multiplies = any(is_heavy(node) for node in walk(procedure) if isinstance(node, t.Arith))
    divides = any(isinstance(node, t.Divide) and node.op == "%" for node in walk(procedure))
    yield Stage(
        (*tiers[0], functions.function_laws),
        (relations.linear_equalities,),
        (bounds.single_bounds,),
    )
    if multiplies:
        yield Stage(guessed=products)
    yield Stage(
        (goals.interim_needs, *tiers[0], *tiers[1]),
        (relations.derived_equalities, *(remainders if divides else ())),
        (bounds.simple_bounds,),
    )

    from pestc.infer.loops import phases

    yield Stage(
        (goals.interim_needs, phases.needs_in_a_phase, *tiers[0], *tiers[1], functions.function_laws),
        (goals.needs_at_exit, conservation.first_round, phases.phase_equalities),
        (phases.constant_conditions,),
    )
    yield Stage(tiers[2], (conservation.strides,), (bounds.wider_bounds,))
    yield _from_horn_clauses(bench, loops, brief=True)
    yield Stage(guessed=(relations.closed_forms,))
    yield Stage(guessed=(phases.either_equality,), observed=(phases.either_phase, bounds.triple_bounds))
    yield Stage(observed=(phases.phase_bounds,))
    yield _from_horn_clauses(bench, loops, brief=False)
    yield Stage(guessed=(*remainders, phases.phase_remainders))
    yield Stage((goals.earlier_rounds, *tiers[0], *tiers[1]), products)


def _about_arrays() -> tuple[tuple[Source, ...], ...]:
    from pestc.infer.arrays.sources import TIERS

    return TIERS


def _from_horn_clauses(bench: Workbench, loops: Mapping[int, LoopContext], brief: bool) -> Stage:
    from pestc.infer.loops.horn import lemmas

    found = lemmas(bench, loops, brief)
    return Stage(guessed=(lambda loop: found.get(loop.shape.number, ()),))
