"""The listings of docs/inference.md come in pairs: a program, and what `pestc infer` prints for it."""

import re

import pytest

from tests.support.command import ROOT, pestc, save

LISTINGS = re.findall(r"```pest\n(.*?)```", (ROOT / "docs" / "inference.md").read_text("utf-8"), re.DOTALL)
PAIRS = list(zip(LISTINGS[::2], LISTINGS[1::2], strict=True))


@pytest.mark.parametrize(("before", "after"), PAIRS, ids=[before.split("(")[0] for before, _ in PAIRS])
def test_example(before, after, tmp_path):
    assert pestc("infer", save(tmp_path / "before.pest", before)).out == after
    assert pestc("check", "--no-infer", save(tmp_path / "after.pest", after)).status == 0
