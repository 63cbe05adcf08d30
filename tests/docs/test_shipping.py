"""The recipe of docs/shipping.md gives a wheel that needs nothing but the Python that built it."""

import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

from tests.support.command import python
from tests.support.manual import PAGES

[PAGE] = [page for page in PAGES if page.path.name == "shipping.md"]
USE = """
import importlib.util, pickle, sys
sys.path.insert(0, "installed")
import gauges
assert importlib.util.find_spec("pestc") is None
print(pickle.loads(pickle.dumps(gauges.clip([1, 9], 5))))
"""


def test_the_wheel_imports_without_pestc(reader):
    for example in PAGE.examples:
        reader.follow(example)
    [wheel] = Path("dist").iterdir()
    assert wheel.name == f"gauges-1.0-cp3{sys.version_info.minor}-none-any.whl"
    with ZipFile(wheel) as archive:
        archive.extractall("installed")
    assert Path("installed/gauges/limits.pyi").is_file()
    assert python("-I", "-S", "-c", USE) == (0, "clip(A=[1, 5], top=5)\n", "")


def test_a_wrong_program_stops_the_build(reader):
    with pytest.raises(AssertionError, match="postcondition does not hold"):
        for example in PAGE.examples:
            reader.follow(example._replace(text=example.text.replace("<- min(", "<- max(")))
    assert not any(Path().glob("dist/*"))
