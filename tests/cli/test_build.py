import os
from pathlib import Path

import pytest

from tests.support.command import BROKEN, PROVED, REFUTED, pestc, python, save


def test_plain_python_imports_what_is_built_beside_the_source():
    result = pestc("build", save(Path("mis cosas/señal.pest"), PROVED))
    assert (result.status, result.out.endswith("wrote mis cosas/señal.pyc\n")) == (0, True)
    assert sorted(os.listdir("mis cosas")) == ["señal.pest", "señal.pyc", "señal.pyi"]
    assert python("-S", "-c", "import señal; print(señal.head([4]).x)", cwd="mis cosas").out == "4\n"


def test_an_open_check_is_listed_and_kept():
    result = pestc("build", save(Path("a.pest"), REFUTED), "-o", "out/deep")
    assert (result.status, result.err.startswith("warning: index out of range")) == (0, True)
    assert "ContractError" in python("-S", "-c", "import a; a.head([])", cwd="out/deep").err


def test_only_checks_all_keeps_a_proved_check():
    save(Path("a.pest"), "f(x)\n:? x > 0\n{ assert x >= 0 }")
    for checks, status in ("unproved", 0), ("all", 1):
        assert pestc("build", "a.pest", "--checks", checks, "-o", checks).status == 0
        assert python("-S", "-c", "import a; a.f.unchecked(-1)", cwd=checks).status == status


@pytest.mark.parametrize(
    ("text", "flags", "status"),
    [(REFUTED, ["--strict"], 1), (BROKEN, [], 2), ("f(x) :? x < x { skip }", [], 2)],
)
def test_a_failed_build_leaves_earlier_output_intact(text, flags, status):
    assert pestc("build", save(Path("a.pest"), PROVED), *flags).status == 0
    built = Path("a.pyc").read_bytes()
    assert pestc("build", save(Path("a.pest"), text), *flags).status == status
    assert Path("a.pyc").read_bytes() == built


@pytest.mark.parametrize(
    ("stem", "better"), [("my-sort", "my_sort"), ("2nd", "my_2nd"), ("class", "my_class"), ("a.b c", "a_b_c")]
)
def test_a_file_name_that_is_no_module_name(stem, better):
    path = save(Path(f"{stem}.pest"), PROVED)
    status, _, err = pestc("build", path)
    assert (status, "module name" in err, f"`{better}.pest`" in err) == (2, True, True)
    assert os.listdir() == [path.name]
    assert pestc("check", path).status == pestc("run", path, "head", "[1]").status == 0


def test_two_sources_for_one_module():
    save(Path("x/a.pest"), PROVED)
    save(Path("y/a.pest"), PROVED)
    assert pestc("build", ".").status == 0
    status, _, err = pestc("build", ".", "-o", "out")
    assert (status, "would both be written" in err) == (2, True)


def test_a_module_that_another_would_hide_gets_a_warning():
    status, _, err = pestc("build", save(Path("math.pest"), PROVED), "-o", "out")
    assert (status, "module `math`" in err) == (0, True)
