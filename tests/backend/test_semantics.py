"""What compiled code computes, with every check kept and with every check erased."""

import pytest

from tests.support.backend import build, every, none, outcome

PROGRAM = """
divide(a, b, q, r) { q <- a / b  r <- a % b }
logic(p, q, both, either, implies, same) {
  both <- p && q  either <- p || q  implies <- p => q  same <- p <=> q
}
extremes(a, b, low, high, size) { low <- min(a, b)  high <- max(a, b)  size <- abs(a - b) }
totals(A, lo, hi, s, p, c, B) {
  s <- sum(A[k] for k from lo to hi)
  p <- product(A[k] for k from lo to hi)
  c <- count(A[k] > 2 for k from lo to hi)
  B <- [A[k] * k for k from lo to hi]
}
ranges(x, a, b, c, d) {
  a <- exists-k / 0 <= k < 2 : k = x
  b <- exists-k / 0 < k < 2 : k = x
  c <- exists-k / 0 <= k <= 2 : k = x
  d <- forall-k / 0 < k <= 2 : k /= x
}
hiding(k, s) { s <- sum(sum(k for k from 0 to 3) + k for k from 0 to 2) + k }
firstOver(A, x, r) { local i <- find A[i] > x in A[..i..]  r <- i }
boundsOnce(n, rounds) { for i from 0 to n do n <- n + 1  rounds <- rounds + 1 od }
grade(x, g) { if x < 0 then g <- -1 elif x = 0 then skip elif x < 9 then g <- 1 else g <- 2 fi }
shuffled(A, B, r) { r <- permutation(A, B) }
turn(A) { A <- update (update A on 0 with A[1]) on 1 with A[0] }
joins(A, B) { B <- A ++ B  A <- A ++ [|A|] ++ A  B <- [0] ++ B }
function resultOf(result) :! result = 7 { result + 5 }
"""

CASES = [
    ("divide", (-7, 2), (-7, 2, -4, 1)),
    ("divide", (7, -2), (7, -2, -4, -1)),
    ("logic", (False, True), (False, True, False, True, True, False)),
    ("logic", (True, False), (True, False, False, True, False, False)),
    ("extremes", (4, -1), (4, -1, -1, 4, 5)),
    ("extremes", (-1, 4), (-1, 4, -1, 4, 5)),
    ("totals", ([9, 2, 3, 9], 1, 3), ([9, 2, 3, 9], 1, 3, 5, 6, 1, [2, 6])),
    ("totals", ([9, 2], 0, -1), ([9, 2], 0, -1, 0, 1, 0, [])),
    ("ranges", (0,), (0, True, False, True, True)),
    ("ranges", (2,), (2, False, False, True, False)),
    ("hiding", (100,), (100, 107)),
    ("firstOver", ([1, 5, 7], 4), ([1, 5, 7], 4, 1)),
    ("firstOver", ([1], 4), ([1], 4, -1)),
    ("boundsOnce", (3, 0), (6, 3)),
    ("grade", (0, 8), (0, 8)),
    ("grade", (9, 8), (9, 2)),
    ("shuffled", ([1, 2, 2], [2, 1, 2]), ([1, 2, 2], [2, 1, 2], True)),
    ("shuffled", ([1, 2, 2], [2, 1, 1]), ([1, 2, 2], [2, 1, 1], False)),
    ("turn", ([1, 2, 3],), ([2, 1, 3],)),
    ("joins", ([5], [6]), ([5, 1, 5], [0, 5, 6])),
    ("resultOf", (2,), 7),
]


@pytest.fixture(scope="module", params=[(none, False), (every, True)], ids=["checked", "erased"])
def module(request):
    return build(PROGRAM, *request.param)


@pytest.mark.parametrize(("name", "args", "expected"), CASES)
def test_value(module, name, args, expected):
    found = outcome(module, name, *args)
    assert repr(tuple(found) if isinstance(found, tuple) else found) == repr(expected)
