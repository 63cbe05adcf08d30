"""What is said of a check that is neither proved nor refuted, and of a precondition that nothing meets."""

import pytest

from tests.support.command import pestc, save

LOOP = "f(A, n, s) :? n >= 0 {post} {{ s <- 0 local i <- 0 while i < n {clauses} do {body} od }}"


def messages(tmp_path, text, *flags):
    return pestc("check", *flags, save(tmp_path / "f.pest", text)).err


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        (
            LOOP.format(post=":! s = n", clauses=":?! s = i :# n - i", body="s <- s + 1 i <- i + 1"),
            ["`s = n` does not follow", "nothing rules out", ", i = ", "add an invariant"],
        ),
        (
            LOOP.format(post=":? n = |A|", clauses=":# n - i", body="s <- A[i] i <- i + 1"),
            ["`0 <= i < |A|` does not follow", "`0 <= i` is false, where i = -"],
        ),
        (
            LOOP.format(post="", clauses=":# n - i", body="i <- i + s + 1 s <- s + 1"),
            ["does not show that `n - i` falls in each round", "a round from"],
        ),
        ("up(x) { x <- x + 1 } f(y) :? y > 0 :! y > 1 { call up(y) }", ["say more in the `:!` of `up`"]),
    ],
)
def test_weak_annotations_are_shown_by_a_state(tmp_path, text, phrases):
    said = messages(tmp_path, text, "--no-infer")
    assert [phrase for phrase in phrases if phrase not in said] == []


def test_a_loop_that_never_ends_is_not_told_to_add_a_variant(tmp_path):
    endless = messages(tmp_path, LOOP.format(post="", clauses="", body="s <- 1"), "--no-infer")
    assert "does not always end" in endless and ":#" not in endless
    ending = messages(tmp_path, LOOP.format(post="", clauses="", body="i <- i + 1"), "--no-infer")
    assert "does not always end" not in ending and "add `:#`" in ending


def test_an_impossible_inferred_precondition_comes_with_a_failing_run(tmp_path):
    said = messages(tmp_path, "f(A, x) { x <- A[|A|] }")
    assert "its index check fails on: f(A=[], x=0)" in said and "`A[|A| - 1]`" in said
