"""Where ranges may begin and end in one loop, and under which conditions facts about them may hold."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Any, TypeVar, cast

from pestc.algebra.build import ONE, TRUE, ZERO, compare, conj, half_open, minus, negation, plus
from pestc.algebra.polynomial import Polynomial, collected
from pestc.algebra.simplify import simplify
from pestc.infer.arrays.claims import Claim, claims_in, unfolded
from pestc.infer.arrays.grid import Grid
from pestc.infer.arrays.rounds import Round, distinct, parts_of, reads_in, tidied
from pestc.infer.loops.context import LoopContext
from pestc.run.state import State
from pestc.syntax import tree as t
from pestc.syntax.walk import free_variables, fresh_name, walk

T = TypeVar("T")

_MOST_POSITIONS = 22
_STATES_OF_A_LINE = 200
_STATES_OF_A_PLANE = 80
_LONGEST_LINE = 14  # indices; of a longer one, only those near a position are looked at
_LONGEST_SIDE = 9


class Layout:
    def __init__(self, loop: LoopContext) -> None:
        self.loop = loop
        self.shape = shape = loop.shape
        self.round = Round(shape)
        self.k = t.Var(fresh_name("k", shape.scope))
        self.arrays = [var for var in shape.scope.values() if var.type is t.Type.ARRAY]
        self.changed_arrays = [var for var in self.arrays if var.name in shape.changed]
        self.integers = [var for var in shape.scope.values() if var.type is t.Type.INT]
        counters = [counter.var for counter in shape.counters]
        self.registers = [var for var in self.integers if var.name in shape.changed and var not in counters]
        self._memo: dict[Hashable, Any] = {}

    def once(self, work: Callable[..., Iterable[T]], *args: Hashable) -> list[T]:
        """`work(self, *args)`. Sources are asked again as the needs change, and most work does not."""
        if (work, args) not in self._memo:
            self._memo[work, args] = list(work(self, *args))
        return cast("list[T]", self._memo[work, args])

    def claims(self, formulas: Iterable[t.Expr]) -> list[Claim]:
        """With the variables of the grids for their binders."""
        functions = self.loop.program.functions
        found = (
            claim
            for formula in filter(self.shape.can_say, formulas)
            for claim in claims_in(tidied(formula), functions)
        )
        return list(
            dict.fromkeys(c.renamed(self.grid(len(c.binders)).variables) if c.binders else c for c in found)
        )

    @cached_property
    def stated(self) -> list[t.Expr]:
        """What the procedure promises and asserts, wherever it does."""
        procedure = self.loop.procedure
        asserted = [node.condition for node in walk(*procedure.body) if isinstance(node, t.Assert)]
        formulas = [clause.expr for clause in procedure.ensures] + asserted
        return [unfolded(self.loop.plain(formula), self.loop.program.functions) for formula in formulas]

    def originals(self, array: t.Var) -> list[t.Expr]:
        """What a changed array was on entry, if it is a parameter, and on arrival."""
        is_parameter = any(param.name == array.name for param in self.loop.procedure.params)
        return distinct(
            [*([t.Pre(array.name, array.type)] if is_parameter else []), self.shape.arrival[array]]
        )

    @cached_property
    def cursors(self) -> list[t.Expr]:
        """What moves in the loop and stays within the arrays, counters first."""
        variables = [counter.var for counter in self.shape.counters] + self.registers
        lengths = [t.Length(array) for array in self.arrays if array.name in self.shape.resized]
        return self.unlike(filter(self._is_place, [*variables, *lengths]))

    @cached_property
    def marks(self) -> list[t.Expr]:
        """The variables that hold still in the loop and stay within the arrays, inner ones first."""
        return [var for var in reversed(self.integers) if not self.shape.moves(var) and self._is_place(var)]

    @cached_property
    def parameters(self) -> list[t.Expr]:
        """The integers that a closed form may depend on; of those that are always equal, the first."""
        shape = self.shape
        mentioned = list(walk(*self.loop.procedure.body))
        still = [var for var in self.integers if not shape.moves(var) and var in mentioned]
        lengths = [t.Length(array) for array in self.arrays if array.name not in shape.resized]
        counters = [counter.var for counter in shape.counters if counter.steady]
        return self.unlike([*still, *lengths, *counters[:1]])

    @cached_property
    def accessed(self) -> list[t.Expr]:
        """The indices that a round reads or writes, but for those that come out of an array."""
        indices = [write.index for write in self.round.writes] + [read.index for read in self.round.reads]
        return distinct(collected(e) for e in indices if self.shape.can_say(e) and _is_linear(e))

    @cached_property
    def positions(self) -> list[t.Expr]:
        """The likely ends of ranges, plainest first."""
        shape = self.shape
        lengths = [t.Length(array) for array in self.arrays]
        ends = [end for counter in shape.counters for end in (counter.start, *counter.stops)]
        outer = [cursor for around in self.loop.enclosing for cursor in layout_of(around).cursors]
        near = [*self.cursors, *self.accessed, *outer]
        terms = [ZERO, *self.cursors, *lengths, *self.marks, *(plus(cursor, 1) for cursor in self.cursors)]
        terms += [*self.accessed, *ends, *self._bounds_needed(), *(plus(term, 1) for term in near)]
        terms += [minus(cursor, 1) for cursor in self.cursors]
        terms += [plus(shape.on_arrival(index), n) for index in self.accessed for n in (0, 1)]
        terms += [ONE, *(minus(length, 1) for length in lengths)]
        terms += [minus(a, b) for a, b in combinations(self.cursors, 2) if b in self.registers]
        terms += [minus(length, cursor) for cursor in self.cursors[:1] + outer[:1] for length in lengths[:1]]
        sayable = (collected(term) for term in terms if shape.can_say(term) and _is_linear(term))
        return self.unlike(sayable)[:_MOST_POSITIONS]

    @cached_property
    def guards(self) -> list[t.Expr]:
        """`true`, and the conditions that tell the loop's phases apart."""
        shape = self.shape
        flags: list[t.Expr] = [var for var in shape.changed.values() if var.type is t.Type.BOOL]
        for var in self.registers:
            start = simplify(shape.arrival[var])
            if isinstance(start, t.Int) and self._is_mark_of_phase(var, start):
                flags.append(compare(var, "=", start))
        flags += [test for test in self.round.tests if not shape.moves(test)]
        phases = [side for flag in flags for side in (flag, negation(flag))]
        entered = [
            simplify(compare(counter.start, "<=" if counter.step > 0 else ">=", stop))
            for counter in shape.counters[:1]
            for stop in counter.stops[:1]
            if not shape.moves(stop)
        ]
        guards = [TRUE, *entered, *phases, *(conj((test, phase)) for test in entered for phase in phases)]
        return [guard for guard in self.unlike(guards) if True in self.loop.values(guard) or guard == TRUE]

    def strangers_to(self, formula: t.Expr, var: t.Var) -> set[str]:
        """The counters that serve other arrays than those which the formula reads at `var`."""
        arrays = {
            read.array.name
            for read in reads_in(formula)
            if isinstance(read.array, t.Var | t.Pre | t.AtLoop) and var.name in free_variables(read.index)
        }
        if not arrays <= self._indexers.keys() or not arrays:
            return set()
        own = set().union(*(self._indexers[array] for array in arrays))
        unsteady = {counter.var.name for counter in self.shape.counters if not counter.steady}
        steady = {counter.var.name for counter in self.shape.counters if counter.steady}
        others = set().union(*self._indexers.values()) - own
        return others & (unsteady if own & steady else unsteady | steady)

    @cached_property
    def _indexers(self) -> dict[str, set[str]]:
        """For each array that a round touches, the variables in the indices."""
        found: dict[str, set[str]] = {}
        for access in (*self.round.reads, *self.round.writes):
            if isinstance(access.array, t.Var):
                found.setdefault(access.array.name, set()).update(free_variables(access.index))
        return found

    def in_bounds(self, formula: t.Expr) -> t.Expr:
        """What keeps those reads of a formula in range that do not depend on a bound variable."""
        reads = filter(self.shape.can_say, reads_in(formula))
        limits = (
            limit
            for read in reads
            for limit in (compare(read.index, ">=", ZERO), compare(read.index, "<", t.Length(read.array)))
        )
        return conj(self.unlike(simplify(limit) for limit in limits if False in self.loop.values(limit)))

    def unlike(self, exprs: Iterable[t.Expr]) -> list[t.Expr]:
        """The first of each group of expressions that no sample tells apart."""
        found: dict[object, t.Expr] = {}
        for expr in exprs:
            found.setdefault(self.loop.values(expr) or expr, expr)
        return list(found.values())

    def grid(self, binders: int = 1) -> Grid:
        return self._line if binders == 1 else self._plane

    @cached_property
    def _line(self) -> Grid:
        return Grid(self.loop.machine, [self.k.name], self._axes(_LONGEST_LINE, _STATES_OF_A_LINE))

    @cached_property
    def _plane(self) -> Grid:
        names = [fresh_name(name, self.shape.scope) for name in "pq"]
        return Grid(self.loop.machine, names, self._axes(_LONGEST_SIDE, _STATES_OF_A_PLANE))

    def _axes(self, longest: int, most: int) -> list[tuple[State, Sequence[int]]]:
        """Short states, whose every index can be looked at; long ones only where those are scarce."""
        states, extents = self.loop.states, self._extents
        short = [n for n, extent in enumerate(extents) if extent + 2 <= longest][:most]
        axes: list[tuple[State, Sequence[int]]] = [(states[n], range(-1, extents[n] + 1)) for n in short]
        columns = [self.loop.values(position) for position in self.positions]
        for n in [n for n, extent in enumerate(extents) if extent + 2 > longest][
            : most // 3 - len(short) // 3
        ]:
            ends = (end for column in columns if isinstance(end := column[n], int))
            near = dict.fromkeys(k for end in ends for k in (end, end - 1, end // 2) if -1 <= k <= extents[n])
            axes.append((states[n], sorted(list(near)[:longest])))
        return axes

    @cached_property
    def _extents(self) -> list[int]:
        """In each state, the greatest index that matters: the longest array's length, or a counter's reach."""
        ends: list[t.Expr] = [t.Length(array) for array in self.arrays]
        for counter in self.shape.counters[:1]:
            ends += [counter.var, counter.start, *counter.stops]
        if not ends:
            ends += self._bounds_needed()
        columns = [self.loop.values(end) for end in (ZERO, *ends)]
        return [max(end for end in row if isinstance(end, int)) for row in zip(*columns, strict=True)]

    def _is_place(self, term: t.Expr) -> bool:
        pairs = zip(self.loop.values(term), self._extents, strict=True)
        strays = sum(not (isinstance(value, int) and -1 <= value <= extent + 1) for value, extent in pairs)
        return strays * 50 <= len(self._extents)

    def _is_mark_of_phase(self, var: t.Var, start: t.Int) -> bool:
        """Whether its first value means that it is not set yet, like the `-1` for nothing found."""
        values = [case.value for case in self.round.cases_of(var) if case.value != var]
        is_index = var in self.cursors and start == ZERO and not all(isinstance(v, t.Int) for v in values)
        return not is_index and not any(var in Polynomial.of(value).atoms() for value in values)

    def _bounds_needed(self) -> Iterator[t.Expr]:
        for node in parts_of(*self.loop.needs, *self.stated):
            if isinstance(node, t.Quantifier | t.Aggregate):
                ranged = half_open(node) if isinstance(node, t.Quantifier) else node
                yield from filter(self.shape.can_say, (ranged.low, ranged.high))


def _is_linear(term: t.Expr) -> bool:
    return not any(isinstance(node, t.Index | t.Apply | t.Aggregate | t.Conditional) for node in walk(term))


@lru_cache(maxsize=64)
def layout_of(loop: LoopContext) -> Layout:
    return Layout(loop)
