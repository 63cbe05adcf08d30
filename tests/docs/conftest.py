import shutil
import sys

import pytest

import pestc
from tests.support.command import ROOT
from tests.support.reader import Reader


@pytest.fixture
def reader(tmp_path, monkeypatch):
    """At work in a folder that holds only the corpus. What its examples import is forgotten afterwards."""
    shutil.copytree(ROOT / "corpus", tmp_path / "corpus")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    yield Reader()
    pestc.uninstall()
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]
