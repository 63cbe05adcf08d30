"""tools/plant_faults.py is too slow for every run; this keeps its plants in step with the code."""

import ast

import pytest

from tools.plant_faults import ROOT, fitting_tests, planted
from tools.plants import PLANTS


@pytest.mark.parametrize("plant", [p for plants in PLANTS.values() for p in plants], ids=lambda p: p.name)
def test_a_plant_still_changes_the_code(plant):
    text = (ROOT / plant.path).read_text(encoding="utf-8")
    assert ast.dump(ast.parse(planted(text, plant))) != ast.dump(ast.parse(text))
    assert all((ROOT / test.partition("::")[0]).exists() for test in fitting_tests(plant))
    assert not plant.trap or (ROOT / "tests/soundness/traps" / f"{plant.trap}.pest").exists()
