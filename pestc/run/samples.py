"""States seen at the heads of a procedure's loops. Every one is reachable, whatever came after it."""

from collections.abc import Iterable

from pestc.run.machine import Run
from pestc.run.recording import Visit
from pestc.run.state import State
from pestc.syntax import tree as t
from pestc.syntax.walk import loops_in

__all__ = ["Samples", "Visit"]

_MOST_STATES = 1000


class Samples:
    def __init__(self, procedure: t.Definition, runs: Iterable[Run]) -> None:
        self.visits: dict[int, list[Visit]] = {loop.number: [] for loop in loops_in(procedure)}
        self._states: dict[int, list[State]] = {}
        for run in runs:
            for visit in run.visits:
                if not isinstance(visit.loop, t.Map):
                    self.visits[visit.loop.number].append(visit)

    def states(self, loop: int) -> list[State]:
        """Distinct states, mixed so that a false guess meets one that refutes it early."""
        if loop not in self._states:
            visits = self.visits[loop]
            distinct: dict[tuple[object, ...], State] = {}
            # Visits take turns, so the cap costs the long ones their middles and none is left out.
            turns = sorted(
                (turn, number * 37 % len(visits), at, number)
                for number, visit in enumerate(visits)
                for turn, at in enumerate(_telling_first(len(visit.states)))
            )
            for *_, at, number in turns:
                state = visits[number].states[at]
                distinct.setdefault(tuple(state.values()), state)
                if len(distinct) == _MOST_STATES:
                    break
            self._states[loop] = list(distinct.values())
        return self._states[loop]


def _telling_first(count: int) -> list[int]:
    """Positions in a visit: the middle, both ends, and then ever finer divisions."""
    last = count - 1
    ends = [last // 2, last, 0, min(1, last), max(last - 1, 0)] if count else []
    return list(dict.fromkeys(ends + sorted(range(count), key=lambda at: -(at & -at))))
