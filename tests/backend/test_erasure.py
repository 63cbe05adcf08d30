"""Which checks run, in what order, and what they report."""

import dis

import pytest

from tests.support.backend import build, every, none, outcome


def but(*kinds):
    return lambda check: check.kind not in kinds


def lines(*rows):
    return "\n".join(rows)


def test_a_proved_check_is_gone_and_its_neighbour_stays():
    text = lines("p(x) {", "assert x > 0", "assert x > -5", "}")
    assert outcome(build(text), "p", -1) == "assert@2"
    partly = build(text, lambda check: check.span.line == 2)
    assert outcome(partly, "p", -1) == (-1,)
    assert outcome(partly, "p", -9) == "assert@3"


def test_fully_proved_code_holds_no_test_but_expect():
    text = lines(
        "p(A, s) :! s >= 0 { local i <- 0",
        "while i < |A| :?! i >= 0 :# |A| - i do s <- s + A[i] / 2  assert s > 0  i <- i + 1 od }",
        "q(x) { expect x > 0 }",
    )

    def raises(module):
        body = module.p.__globals__["p body"]
        return sum(instruction.opname == "RAISE_VARARGS" for instruction in dis.get_instructions(body))

    assert raises(build(text, none)) == 8
    assert raises(build(text, every)) == 0
    assert outcome(build(text, every), "q", 0) == "expect@3"


@pytest.mark.parametrize(
    "statement", ["r <- A[i]", "A[i] <- 1", "A <- update A on i with 1", "r <- |update A on i with 1|"]
)
@pytest.mark.parametrize("index", [-1, 2, 10**30])
def test_an_unproved_index_never_wraps(statement, index):
    assert outcome(build(f"p(A, i, r) {{ {statement} }}", but("index")), "p", [1, 2], index, 0) == "index@1"


@pytest.mark.parametrize("write", ["A[\n1 / a] <-\n1 / b", "A <- update A on\n1 / a with\n1 / b"])
def test_a_write_evaluates_its_index_then_its_value_then_checks(write):
    text = f"p(A, a, b) {{ {write} }}"
    for proved in (none, but("division")):
        module = build(text, proved)
        assert outcome(module, "p", [], 0, 0) == "division@2"
        assert outcome(module, "p", [], 1, 0) == "division@3"
    assert outcome(build(text), "p", [], 1, 1) == "index@1"


def test_an_unused_value_is_still_checked():
    module = build("p(A, d) { local a <- A[0]\nlocal b <- 0 * (1 / d) for i from 0 to 1 do skip od }")
    assert outcome(module, "p", [], 1) == "index@1"
    assert outcome(module, "p", [1], 0) == "division@2"


@pytest.mark.parametrize(
    "place",
    [
        "p(A) :! {} {{ skip }}",
        "p(A) {{ assert {} }}",
        "p(A) {{ while false :?! {} do skip od }}",
        "p(A) {{ for i from 0 to 0 :?! {} do skip od }}",
        "p(A) {{ local n <- 1 while n > 0 :# if {} then n else n fi do n <- 0 od }}",
        "function p(A) :! {} {{ 0 }}",
        "function p(A) :# if {} then 0 else 0 fi {{ 0 }}",
    ],
)
def test_a_proved_clause_still_runs_the_unproved_checks_in_it(place):
    helpers = "\nfunction outer(A: int[]) { inner(A) }\nfunction inner(A) { A[0] }"
    assert outcome(build(place.format("A[0] = A[0]") + helpers, but("index")), "p", []) == "index@1"
    assert outcome(build(place.format("outer(A) = 1") + helpers, but("index")), "p", []) == "index@3"
    assert not isinstance(outcome(build(place.format("outer(A) = 1") + helpers, but("index")), "p", [7]), str)


CALLS = lines(
    "callee(A, d)",
    ":? |A| > 0",
    ":? A[0] / d >= 0",
    "{ skip }",
    "caller(A, d) {",
    "call callee(A, d) }",
    "function f(A, d) :? |A| > 0 :? A[0] / d >= 0 { 0 }",
    "user(A, d) { assert",
    "f(A, d) = 0 }",
)


def test_a_precondition_reports_the_call_or_from_python_the_clause():
    module = build(CALLS)
    assert outcome(module, "caller", [], 1) == "precondition@6"
    assert outcome(module, "caller", [-1], 1) == "precondition@6"
    assert outcome(module, "user", [], 1) == "precondition@9"
    for proved in (none, every):
        assert outcome(build(CALLS, proved), "callee", [], 1) == "precondition@2"
        assert outcome(build(CALLS, proved), "callee", [-1], 1) == "precondition@3"


def test_an_unproved_check_in_a_precondition_runs_at_a_proved_call():
    module = build(CALLS, but("division"))
    assert outcome(module, "caller", [1], 0) == "division@3"
    assert outcome(module, "user", [1], 0) == "division@7"
    assert outcome(module, "caller", [-1], 1) == ([-1], 1)


def test_a_loop_checks_invariants_then_the_fall_then_the_guard_then_the_sign():
    text = lines(
        "p(n, step, floor) {",
        "while 1 / (n - 100) < 5 && n > -3",
        ":?! n >= floor",
        ":# n",
        "do n <- n - step od }",
    )
    module = build(text)
    assert outcome(module, "p", 5, -95, -9) == "variant@4"
    assert outcome(module, "p", 5, 0, 6) == "invariant@3"
    assert outcome(module, "p", 101, 1, 0) == "division@2"
    assert outcome(module, "p", 1, 1, 1) == "invariant@3"
    assert outcome(module, "p", 1, 1, -9) == "variant@4"
    assert outcome(module, "p", 1, 7, -9) == (-6, 7, -9)


def test_a_variant_is_not_evaluated_if_the_loop_never_starts():
    module = build("p(A, n) { while n > 0 :# A[0] + n do n <- n - 1 od }")
    assert outcome(module, "p", [], 0) == ([], 0)
    assert outcome(module, "p", [], 1) == "index@1"


def test_a_loop_without_a_variant_has_nothing_to_run():
    assert outcome(build("p(n) { while n < 3 do n <- n + 1 od }"), "p", 0) == (3,)


@pytest.mark.parametrize(("low", "high", "last"), [(1, 4, 4), (4, 1, 4), (2, 2, 2)])
def test_a_for_ends_by_checking_its_invariants_at_the_larger_bound(low, high, last):
    module = build("p(l, h, bad) { for i from l to h :?! i /= bad do skip od }")
    assert outcome(module, "p", low, high, last) == "invariant@1"
    assert outcome(module, "p", low, high, last + 1) == (low, high, last + 1)


def test_a_function_checks_its_variant_after_its_precondition():
    text = lines(
        "function f(n, step)", ":? n < 9", ":# n", "{ if n = -2 then 0 else", "f(n - step, step) fi }"
    )
    module = build(text)
    assert outcome(module, "f", 5, -4) == "precondition@5"
    assert outcome(module, "f", 5, 0) == "variant@3"
    assert outcome(module, "f", 2, 2) == "variant@3"
    assert outcome(module, "f", 1, 3) == 0


def test_evaluation_stops_as_soon_as_the_value_is_known():
    conditions = [
        "1 < 0 < A[0]",
        "!(true || A[0] = 0)",
        "!(false => A[0] = 0)",
        "forall-k / 0 <= k < 2 : k = 1 && A[0] = 0",
    ]
    for condition in conditions:
        assert outcome(build(f"p(A, r) {{ r <- {condition} }}"), "p", []) == ([], False)
