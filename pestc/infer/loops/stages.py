"""The sources of candidates, in the order in which they are tried.

Each stage imports its own sources, so that a program proved by the first pays for no others.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from pestc.infer.loops import conservation, goals
from pestc.infer.loops.context import LoopContext, Source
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

    tiers = _about_arrays(bench.procedure)
    yield Stage(
        (*tiers[0], functions.function_laws),
        (relations.linear_equalities, conservation.strides, conservation.first_round, goals.needs_at_exit),
        (bounds.simple_bounds,),
    )
    products = (relations.polynomial_equalities, conservation.conserved_products)
    multiplies = any(is_heavy(node) for node in walk(bench.procedure) if isinstance(node, t.Arith))
    yield Stage(
        (goals.interim_needs, *tiers[0], *tiers[1]),
        (relations.derived_equalities, *(products if multiplies else ())),
        (relations.congruences,),
    )

    from pestc.infer.loops import phases

    yield Stage(
        (goals.interim_needs, phases.needs_in_a_phase, *tiers[0], *tiers[1], functions.function_laws),
        (phases.phase_equalities,),
        (phases.constant_conditions, bounds.wider_bounds),
    )
    yield Stage(tiers[2], (), (phases.phase_bounds, phases.either_phase, bounds.triple_bounds))

    from pestc.infer.loops import horn

    lemmas = horn.lemmas(bench, loops)
    yield Stage(guessed=(lambda loop: lemmas.get(loop.shape.number, ()),))
    yield Stage((goals.earlier_rounds, *tiers[0], *tiers[1]), products)


def _about_arrays(procedure: t.Procedure) -> tuple[tuple[Source, ...], ...]:
    """Three tiers of sources."""
    if not any(_is_about_many(node) for node in walk(procedure)):
        return (), (), ()

    from pestc.infer.arrays.sources import TIERS

    return TIERS


def _is_about_many(node: t.Node) -> bool:
    return isinstance(node, t.Quantifier | t.Aggregate) or (
        isinstance(node, t.Var) and node.type is t.Type.ARRAY
    )
