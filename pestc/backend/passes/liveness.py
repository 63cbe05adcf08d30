"""A walk from the end of a routine to its start, for passes that depend on what is still to come."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from pestc.backend import ir
from pestc.backend.facts import mentioned

Simple: TypeAlias = ir.Assign | ir.Store | ir.Grow | ir.Call | ir.Evaluate | ir.Raise | ir.Return


class Future(NamedTuple):
    """What some path from here does with the values that variables have now."""

    reads: frozenset[str] = frozenset()
    owns: frozenset[str] = frozenset()  # it writes the list in place, or hands it over

    def join(self, other: "Future") -> "Future":
        return Future(self.reads | other.reads, self.owns | other.owns)

    def reading(self, *exprs: ir.Expr) -> "Future":
        return Future(self.reads | mentioned(*exprs), self.owns)

    def owning(self, names: set[str]) -> "Future":
        return Future(self.reads, self.owns | names)

    def forgetting(self, *targets: ir.Local) -> "Future":
        names = {target.name for target in targets}
        return Future(self.reads - names, self.owns - names)


class BackwardPass(ABC):
    """Sweeps the whole routine until no loop's head changes, so nesting costs no more than length."""

    def __init__(self) -> None:
        self._heads: dict[int, Future] = {}
        self._exits: list[Future] = []
        self._settled = False

    @abstractmethod
    def visit(self, statement: Simple, after: Future) -> tuple[Simple | None, Future]:
        """What is to replace the statement, and the future just before it."""

    def run(self, routine: ir.Routine) -> tuple[ir.Routine, Future]:
        while True:
            self._settled = True
            body, future = self._block(routine.body, Future())
            if self._settled:
                return replace(routine, body=body), future

    def _block(self, block: ir.Block, future: Future) -> tuple[ir.Block, Future]:
        kept = []
        for statement in reversed(block):
            new, future = self._statement(statement, future)
            if new:
                kept.append(new)
        return tuple(reversed(kept)), future

    def _statement(self, statement: ir.Stmt, after: Future) -> tuple[ir.Stmt | None, Future]:
        match statement:
            case ir.Break():
                return statement, self._exits[-1]
            case ir.Raise() | ir.Return():
                return self.visit(statement, Future())
            case ir.If():
                orelse, before = self._block(statement.orelse, after)
                branches = []
                for branch in statement.branches:
                    body, taken = self._block(branch.body, after)
                    before = before.join(taken).reading(branch.condition)
                    branches.append(replace(branch, body=body))
                return replace(statement, branches=tuple(branches), orelse=orelse), before
            case ir.While():
                body, head = self._loop(statement, (), after.reading(statement.condition))
                return replace(statement, body=body), head
            case ir.For():
                orelse, exhausted = self._block(statement.orelse, after)
                self._exits.append(after)
                # The iterator goes on reading its lists for as long as the loop runs.
                body, head = self._loop(statement, statement.targets, exhausted.reading(statement.items))
                self._exits.pop()
                return replace(statement, body=body, orelse=orelse), head
        return self.visit(statement, after)

    def _loop(
        self, loop: ir.While | ir.For, targets: tuple[ir.Local, ...], leaving: Future
    ) -> tuple[ir.Block, Future]:
        assumed = leaving.join(self._heads.get(id(loop), leaving))
        body, entering = self._block(loop.body, assumed)
        head = self._heads[id(loop)] = assumed.join(entering.forgetting(*targets))
        self._settled &= head == assumed
        return body, head
