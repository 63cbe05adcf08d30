"""The search for invariants and variants: ever dearer sources of candidates, until the checks are proved."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pestc.infer.loops.context import LoopContext, contexts, update_needs
from pestc.infer.loops.sieve import Sieve
from pestc.infer.loops.stages import Stage, stages_for
from pestc.infer.loops.variants import Variant, guard_variants, sampled_variants
from pestc.syntax import tree as t

if TYPE_CHECKING:
    from pestc.verify.workbench import Workbench

_MOST_WANTED = 24  # invariants of one loop that the loops before it are asked to establish
_MOST_LOOPS_IN_TURN = 10  # with more, needs move back by one loop a stage


def search(bench: Workbench) -> None:
    """Leaves what it finds with the workbench, which proves all that it keeps."""
    _Search(bench).run()


class _Search:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._loops = contexts(bench.program, bench.procedure, bench.machine, bench.samples)
        self._sieves = {number: Sieve(loop) for number, loop in self._loops.items()}
        self._wanted: dict[int, list[t.Expr]] = {number: [] for number in self._loops}
        self._needs_are_stale = False
        self._ranked_with: dict[tuple[int, Variant], int] = {}  # how much was kept when each was tried

    def run(self) -> None:
        self._rank(sampled=False)
        for stage in stages_for(self._bench, self._loops):
            if self._is_over():
                return
            self._gather(stage)
            self._prove()
            self._rank(sampled=True)
        while not self._is_over() and self._prove():
            self._rank(sampled=True)

    def _is_over(self) -> bool:
        return not self._bench.open_checks() or self._bench.exhausted

    def _gather(self, stage: Stage) -> None:
        for turn, loop in enumerate(self._latest_first(None)):
            if self._needs_are_stale and (not turn or len(self._loops) <= _MOST_LOOPS_IN_TURN):
                update_needs(list(self._loops.values()), self._wanted)
                self._needs_are_stale = False
            sieve, wanted = self._sieves[loop.shape.number], self._wanted[loop.shape.number]
            for source in stage.aimed:
                passed = sieve.offer(source(loop))[: _MOST_WANTED - len(wanted)]
                wanted += passed
                self._needs_are_stale |= bool(passed) and len(self._loops) > 1
            for source in stage.guessed:
                sieve.offer(source(loop))
            for source in stage.observed:
                sieve.offer(source(loop), observed=True)

    def _latest_first(self, parent: int | None) -> Iterator[LoopContext]:
        """Each loop before those that have to establish its invariants."""
        for number, loop in reversed(self._loops.items()):
            if loop.shape.parent == parent:
                yield loop
                yield from self._latest_first(number)

    def _prove(self) -> bool:
        """Whether there was anything new to try."""
        if not any(sieve.has_news for sieve in self._sieves.values()):
            return False
        proved = self._bench.keep({number: sieve.batch() for number, sieve in self._sieves.items()})
        for number, invariants in proved.items():
            self._sieves[number].keep(invariants)
        return True

    def _rank(self, sampled: bool) -> None:
        for loop in self._loops.values():
            statement = loop.shape.loop
            unranked = isinstance(statement, t.While) and statement.check in self._bench.open_checks()
            if unranked and not self._try(loop, guard_variants(loop)) and sampled:
                self._try(loop, sampled_variants(loop))

    def _try(self, loop: LoopContext, variants: list[Variant]) -> bool:
        """A variant that failed is tried again only once more invariants are known."""
        number, known = loop.shape.number, sum(len(each.kept) for each in self._loops.values())
        untried = [each for each in variants if self._ranked_with.get((number, each)) != known]
        self._ranked_with |= {(number, each): known for each in untried}
        return bool(untried) and self._bench.rank(number, untried)
