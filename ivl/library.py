"""A program together with what is settled about it. Procedures are settled callees first."""

from collections.abc import Container, Mapping

from ivl import program as p
from ivl.effects import Effects
from ivl.vc.cut import cut_loops
from ivl.vc.passive import Passive, Summary, passify
from ivl.vc.summary import NOTHING, summarise

Decided = Mapping[p.Label, bool]  # for each candidate that Houdini has seen, whether it was kept


class Library:
    def __init__(self, program: p.Program) -> None:
        self.program = program
        self.effects = Effects(program.procedures)
        self.decided: dict[str, Decided] = {}
        self._proved: dict[str, Container[p.Label]] = {}
        self._summaries: dict[str, Summary] = {}

    def passive(self, procedure: p.Procedure, decided: Decided) -> Passive:
        return passify(cut_loops(procedure, self.effects, decided), self.program, self.effects, self.summary)

    def settle(self, procedure: p.Procedure, decided: Decided, proved: Container[p.Label]) -> None:
        self.program.procedures[procedure.name] = procedure
        self.decided[procedure.name] = decided
        self._proved[procedure.name] = proved

    def summary(self, name: str) -> Summary:
        procedure = self.program.procedures[name]
        if not procedure.transparent:
            return NOTHING
        if name not in self._summaries:
            passive = self.passive(procedure, self.decided[name])
            writes = self.effects.of_procedure(name)
            self._summaries[name] = summarise(passive, writes, self.program.functions, self._proved[name])
        return self._summaries[name]
