import pytest

from tests.support.running import machine_for, refuter_for

SCAN = "{ for i from 0 to |A| do skip od }"


def test_a_state_holds_the_live_variables_as_they_are_and_were():
    text = "f(n) { if true then local gone <- 1 fi "
    text += "for i from 0 to n do local j <- 0 while j < 1 do j <- 1 od od }"
    outer, inner = machine_for(text).run("f", [1], record=True).visits
    assert outer.states == [{"n": 1, "n@pre": 1, "i": i, "n@0": 1, "i@0": 0} for i in (0, 1)]
    assert inner.states[-1] == {**outer.states[0], "j": 1, "n@1": 1, "i@1": 0, "j@1": 0}
    assert outer.exited and inner.exited


def test_a_long_visit_is_thinned_but_keeps_its_ends_and_what_is_near_a_constant():
    text = "f(x) { x <- 0 while x < 20000 do if x = 777 then skip fi x <- x + 1 od }"
    [visit] = machine_for(text).run("f", [0], record=True).visits
    seen = [state["x"] for state in visit.states]
    assert seen == visit.rounds and len(seen) < 100
    assert {0, 776, 777, 778, 19999, 20000} <= set(seen)
    assert all(after["x"] == before["x"] + 1 for before, after in visit.transitions())


def test_states_before_a_failed_expect_count():
    refuter, _ = refuter_for("f(n) { for i from 0 to n do expect i < 2 od }", None)
    visits = refuter.samples().visits[0]
    assert any(not visit.exited and visit.states[-1]["i"] == 2 for visit in visits)


@pytest.mark.parametrize(
    "head",
    [
        "f(A, B, n) :? |A| = n && |B| = 2 * n + 1",
        "f(A) :? forall-p / 0 <= p < |A| : forall-q / p < q < |A| : A[p] < A[q]",
        "f(A) :? forall-p / 0 <= p < |A| : forall-q / 0 <= q < p : A[p] /= A[q]",
        "f(A, x) :? x > 1000 && exists-k / 0 <= k < |A| : A[k] = x",
        "f(A) :? forall-k / 0 <= k < |A| : 100 <= A[k] <= 120 && A[k] % 2 = 0",
        "f(A, B) :? permutation(A, B)",
        "f(A) :? sum(A[k] for k from 0 to |A|) = 50",
        "function up(A, i) :# i { i <= 0 || A[i - 1] > A[i] && up(A, i - 1) } f(A) :? up(A, |A| - 1)",
    ],
)
def test_inputs_follow_the_shape_of_the_precondition(head):
    visits = refuter_for(f"{head} {SCAN}", None)[0].samples().visits[0]
    assert len(visits) >= 50
    assert {1, 2, 3, 4, 5, 6} <= {len(visit.states[0]["A"]) for visit in visits}


def test_inputs_get_past_expects():
    text = "f(A) { for i from 0 to |A| do local a <- A[i] expect 60 < a < 70 od }"
    visits = refuter_for(text, None)[0].samples().visits[0]
    assert sum(visit.exited and len(visit.states) > 2 for visit in visits) >= 20


@pytest.mark.parametrize(
    "text",
    [
        "f(a, b, c) :? 7 * a + 11 * b = 1000 * c + 3 && 5 * a - 3 * b > 99 && (a + b) % 13 = 4 "
        "{ for i from 0 to 3 do skip od }",
        "f(a, b) { if 3 * a - 7 = 5 * b + 9002 then for i from 0 to 3 do skip od fi }",
    ],
)
def test_the_solver_finds_inputs_where_chance_does_not(text):
    visits = refuter_for(text)[0].samples().visits[0]
    assert len({visit.states[0]["a"] for visit in visits}) >= 4


def test_a_loop_after_a_long_one_is_sampled():
    text = "f(x) { x <- 0 while x < 100000 do x <- x + 1 od while x > 99990 do x <- x - 1 od }"
    assert refuter_for(text, None)[0].samples().visits[1][0].exited


def test_any_prefix_of_the_states_is_varied():
    states = refuter_for(f"f(A) {SCAN}", None)[0].samples().states(0)[:100]
    long = [state for state in states if len(state["A"]) > 3]
    assert sum(state["i"] == 0 for state in long) >= 5
    assert sum(state["i"] == len(state["A"]) for state in long) >= 5
    assert any(min(state["A"]) < 0 for state in long)
    assert {len(set(state["A"])) == len(state["A"]) for state in long} == {True, False}


def test_inputs_come_from_the_solver_where_chance_finds_none():
    def arrivals(difference):
        text = f"f(x, y) :? 3 * x + 5 * y = 9001 && x - y = {difference} {{ for i from 0 to 1 do skip od }}"
        return {(state["x"], state["y"]) for state in refuter_for(text)[0].samples().states(0)}

    assert arrivals(11) == {(1132, 1121)}
    assert arrivals(4) == set()
