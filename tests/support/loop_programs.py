"""Seeded random programs, rich in the loops, calls and array copies that the back end rewrites.

They are well typed and nothing more: their checks fail often, and some of their loops never end.
"""

import random

ARRAYS, INTEGERS = ("A", "B", "C"), ("x", "y")

LIBRARY = """\
function same(P: int[]) { P }
function either(c, P: int[], Q: int[]) { if c then P else Q fi }
function first(P) :? |P| > 0 { P[0] }
function ratio(a, b) :? 12 / b >= -20 :! result < 5 { a / b }
function clip(v) { max(0, min(v, 3)) }
function total(P, n) :? 0 <= n <= |P| :# n { if n = 0 then 0 else total(P, n - 1) + P[n - 1] fi }
function padded(P: int[], n) :# n { if n <= 0 then P else padded(P ++ [n], n - 2) fi }
swap(P, a, b) :? 0 <= a < |P| && 0 <= b < |P| { local t <- P[a]  P[a] <- P[b]  P[b] <- t }
push(P, v) :! |P| = |P@pre| + 1 { P <- P ++ [v] }
assign(P: int[], Q: int[]) { P <- Q }
exchange(P: int[], Q: int[]) { local T <- P  P <- Q  Q <- T }
overlay(P, Q) { if |P| > 0 && |Q| > 0 then P[0] <- Q[0] + 1  P[|P| - 1] <- Q[0] fi }
magnitude(v) :! v >= v@pre { if v < 0 then v <- -v fi }
"""


def random_inputs(rng: random.Random, count: int) -> list[list]:
    inputs = []
    for _ in range(count):
        common = rng.randrange(6)
        lengths = [common if rng.random() < 0.7 else rng.randrange(7) for _ in ARRAYS]
        arrays = [[rng.randrange(-1, 5) for _ in range(length)] for length in lengths]
        inputs.append([*arrays, rng.randrange(-2, 6), rng.choice([common, rng.randrange(-2, 6)])])
    return inputs


def random_program(rng: random.Random) -> str:
    """Some of the library, and `main` with three arrays and two integers."""
    writer = _Writer(rng)
    body = writer.block(depth=2, size=rng.randint(1, 4))
    ensures = f":! {writer.condition(1)} || A /= A@pre || x > x@pre" if rng.random() < 0.2 else ""
    requires = rng.choice(["", "", "", ":? |A| = |B|", ":? |C| = |B| = |A|", ":? y = |A| && |C| = y"])
    library = "\n".join(
        line
        for line in LIBRARY.splitlines()
        if line.partition("(")[0].removeprefix("function ") + "(" in body + ensures
    )
    heading = "main(A: int[], B: int[], C: int[], x: int, y: int)"
    return "\n".join([library, heading, requires, ensures, "{", body, "}"])


class _Writer:
    def __init__(self, rng):
        self.rng = rng
        self.arrays, self.integers = list(ARRAYS), list(INTEGERS)
        self.loops = []  # the index of each enclosing loop, with the array that bounds it
        self.names = 0

    def one_of(self, *options):
        option = self.rng.choice(options)
        return option() if callable(option) else option

    def fresh(self, letter):
        self.names += 1
        return f"{letter}{self.names}"

    def array_name(self):
        return self.rng.choice(self.arrays)

    def cell(self):
        if not self.loops or self.rng.random() < 0.1:
            array = self.array_name()
            return array, self.one_of("0", f"|{array}| - 1", "clip(x)")
        index, array = self.rng.choice([*self.loops, self.loops[-1], self.loops[-1]])
        return self.one_of(array, array, self.array_name), index + self.one_of(*[""] * 8, " + 1", " - 1")

    def read(self):
        return "{}[{}]".format(*self.cell())

    def integer(self, depth):
        simple = [self.read] * (5 if self.loops else 1) + ["1", "2", "-1", lambda: f"|{self.array_name()}|"]
        simple += [lambda: self.rng.choice(self.integers)] * 2
        simple += [index for index, _ in self.loops[-1:]]
        if depth == 0 or self.rng.random() < 0.5:
            return self.one_of(*simple)

        def part():
            return self.integer(depth - 1)

        return self.one_of(
            *[lambda: f"({part()} {self.one_of('+', '+', '-', '*', '/', '%')} {part()})"] * 5,
            lambda: f"{self.one_of('min', 'max', 'ratio')}({part()}, {part()})",
            lambda: f"{self.one_of('abs', 'clip', '-')}({part()})",
            lambda: f"if {self.condition(depth - 1)} then {part()} else {part()} fi",
            lambda: f"{self.one_of('sum', 'product')}({self.binder('{2} for {0} from {1} to {3}', part)})",
            lambda: f"count({self.binder('{2} for {0} from {1} to {3}', lambda: self.condition(0))})",
            lambda: f"first({self.array(depth - 1)})",
            lambda: f"total({self.array_name()}, {self.one_of('0', '1', '2')})",
        )

    def condition(self, depth):
        def part():
            return self.condition(depth - 1)

        def comparison():
            return f"{self.integer(depth)} {self.one_of('<', '<=', '=', '=', '/=', '>')} {self.integer(0)}"

        if depth == 0 or self.rng.random() < 0.6:
            return comparison()
        return self.one_of(
            lambda: f"({part()} {self.one_of('&&', '||', '=>', '<=>')} {part()})",
            lambda: f"!({part()})",
            lambda: f"{self.integer(0)} <= {self.integer(1)} < {self.integer(0)}",
            lambda: (
                f"({self.one_of('forall', 'exists')}-{self.binder('{0} / {1} <= {0} < {3} : {2}', part)})"
            ),
            lambda: f"(exists-{self.binder('{0} / {1} < {0} <= {3} : {2}', part)})",
            lambda: f"permutation({self.array(1)}, {self.array(0)})",
            lambda: f"{self.array(1)} = {self.array(0)}",
        )

    def array(self, depth):
        def part():
            return self.array(depth - 1)

        if depth == 0:
            return self.array_name()
        return self.one_of(
            self.array_name,
            lambda: f"[{self.integer(0)}, {self.integer(0)}]",
            lambda: f"({part()} ++ {self.one_of(part, lambda: f'[{self.integer(0)}]')})",
            lambda: f"(update {part()} on {self.cell()[1]} with {self.integer(1)})",
            lambda: f"[{self.binder('{2} for {0} from {1} to {3}', lambda: self.integer(1))}]",
            lambda: f"if {self.condition(0)} then {part()} else {part()} fi",
            lambda: f"either({self.condition(0)}, {part()}, {part()})",
            lambda: self.one_of(f"same({part()})", f"padded({part()}, y)"),
        )

    def bounds(self, array):
        low = self.one_of("0", "0", "0", "0", "1", "x")
        return low, self.one_of(*[f"|{array}|"] * 4, f"|{array}| - 1", "y", f"min(y, |{array}|)")

    def inside(self, index, array, write):
        self.loops.append((index, array))
        text = write()
        self.loops.pop()
        return text

    def binder(self, layout, body):
        index, array = self.fresh("k"), self.array_name()
        low, high = self.bounds(array)
        return layout.format(index, low, self.inside(index, array, body), high)

    def block(self, depth, size=None):
        arrays, integers = self.arrays[:], self.integers[:]
        lines = [self.statement(depth) for _ in range(size or self.one_of(1, 1, 1, 2, 3))]
        self.arrays, self.integers = arrays, integers
        return "\n".join(lines)

    def statement(self, depth):
        variable, (target, other) = self.rng.choice(self.integers), self.rng.sample(self.arrays, 2)
        simple = [
            *[lambda: "{}[{}] <- {}".format(*self.cell(), self.integer(1))] * 4,
            self.neighbours,
            *[lambda: f"{variable} <- {variable} + {self.integer(1)}"] * 2,
            lambda: f"{variable} <- {self.integer(2)}",
            lambda: f"if {self.read()} = {self.integer(0)} then {variable} <- {variable} + 1 fi",
            lambda: f"{target} <- {self.array(self.one_of(0, 1, 2))}",
            lambda: f"{target} <- {target} ++ [{self.integer(0)}]",
            lambda: f"{self.one_of('assert', 'expect')} {self.condition(1)} || x < 4",
            lambda: f"{variable} <- find {self.searching(target)}",
            lambda: self.call(target, other, variable),
            self.declaration,
        ]
        if depth == 0 or self.rng.random() < (0.7 if self.loops else 0.35):
            return self.one_of(*simple)
        return self.one_of(
            *[
                lambda kind=kind: kind(depth - 1)
                for kind in (self.branch, self.for_loop, self.while_loop, self.while_loop, self.map_loop)
            ]
        )

    def neighbours(self):
        array, index = self.cell()
        here, behind = f"{array}[{index}]", f"{array}[{index} - 1]"
        return self.one_of(
            f"{here} <- {behind} + {self.integer(0)}",
            f"if {behind} > {here} then {self.one_of(here, here, behind, 'x')} <- {behind} + 1 fi",
        )

    def searching(self, array):
        index = self.fresh("i")
        return f"{self.inside(index, array, lambda: self.condition(1))} in {array}[..{index}..]"

    def declaration(self):
        is_array = self.rng.random() < 0.5
        name, value = (self.fresh("T"), self.array(1)) if is_array else (self.fresh("t"), self.integer(1))
        (self.arrays if is_array else self.integers).append(name)
        return f"local {name} <- {value}"

    def call(self, target, other, variable):
        return "call " + self.one_of(
            lambda: f"swap({target}, 0 + {self.cell()[1]}, 0)",
            lambda: f"push({target}, 0 + {self.integer(1)})",
            lambda: f"{self.one_of('assign', 'overlay')}({target}, {self.one_of(other, f'same({target})')})",
            f"exchange({target}, {other})",
            f"magnitude({variable})",
        )

    def branch(self, depth):
        text = f"if {self.condition(1)} then\n{self.block(depth)}\n"
        if self.rng.random() < 0.3:
            text += f"elif {self.condition(1)} then\n{self.block(depth)}\n"
        return text + (f"else\n{self.block(depth)}\nfi" if self.rng.random() < 0.5 else "fi")

    def invariant(self):
        return f":?! {self.condition(1)} || y < 4\n" if self.rng.random() < 0.15 else ""

    def for_loop(self, depth):
        index, array = self.fresh("i"), self.array_name()
        low, high = self.bounds(array)
        rest = self.inside(index, array, lambda: f"{self.invariant()}do\n{self.block(depth)}")
        return f"for {index} from {low} to {high}\n{rest}\nod"

    def while_loop(self, depth):
        index, array = self.fresh("i"), self.array_name()
        low, high = self.bounds(array)
        start, test, step, variant = self.one_of(
            *[(low, f"{index} < {high}", "+ 1", f"{high} - {index}")] * 4,
            (low, f"{high} >= {index} + 1", "+ 2", f"{high} - {index}"),
            (f"{low} - 1", f"{index} + 2 <= {high}", "+ 1", f"{high} - {index}"),
            (low, f"{index} {self.one_of('<', '<=')} y", "+ 1  y <- y - 1", f"y - {index} + 1"),
            (f"{high} - 1", f"{index} >= {low}", "- 1", f"{index} + 1"),
            (high, f"{low} < {index}", self.one_of("- 1", "- 1", "- 3"), index),
        )
        extra = self.inside(index, array, lambda: self.condition(1))
        guard = self.one_of(test, test, test, f"{test} && {extra}", f"{extra} && {test}")
        clauses = self.invariant() + self.one_of("", ":# *", f":# {variant}")
        parts = [self.inside(index, array, lambda: self.block(depth)) for _ in range(self.one_of(1, 1, 1, 2))]
        parts.insert(self.one_of(0, 1, 1, 1), f"{index} <- {index} {step}")
        afterwards = self.one_of("", "", f"y <- {index}")
        lines = [f"local {index} <- {start}", f"while {guard}", clauses, "do", *parts, "od", afterwards]
        return "\n".join(lines)

    def map_loop(self, depth):
        index, array = self.fresh("i"), self.array_name()
        cell, held = f"{array}[{index}]", self.fresh("t")
        outer, self.loops = self.loops, []
        self.arrays.remove(array)
        value = self.inside(index, self.array_name(), lambda: self.integer(1))
        self.arrays.append(array)
        self.loops = outer
        body = self.one_of(
            f"{cell} <- {cell} + {value}",
            f"if {cell} > {value} then {cell} <- {value} elif {cell} = 0 then {cell} <- |{array}| fi",
            f"{cell} <- {value}  if {cell} < 1 then {cell} <- {cell} * 2 fi",
            f"local {held} <- {cell} - 2  call magnitude({held})  {cell} <- {held}",
        )
        return f"map {body} in {array}[..{index}..]"
