"""Follows a page's examples from top to bottom in an empty folder, as a reader would.

A fence's kind says what must be true of it:

    pest, ivl    `pestc check` proves it
    console      each `$ ` command prints the lines under it, where `...` stands for any text
    pycon        it passes as a doctest
    python       it runs, in the same namespace as the page's `pycon`
    json, toml   it parses
    sh, lua      it cannot be run here (an install, a benchmark, an editor), but what it names exists
    text         nothing: it is a diagram, a grammar or a formula

With `title="NAME"` after its kind, a fence is saved under that name instead, for a later example to use.
"""

import doctest
import importlib
import json
import re
import shlex
import subprocess
import tomllib
from pathlib import Path

from tests.support.command import pestc, python, save
from tests.support.mentions import missing_from_script


class Reader:
    """It works in the current folder, which must be on `sys.path`."""

    def __init__(self):
        self._names = {"__name__": "example"}

    def follow(self, example):
        place, kind, title, text = example
        importlib.invalidate_caches()
        match kind:
            case "pest" | "ivl" | "python" | "toml" | "text" if title:
                save(Path(title), text)
            case "pest" | "ivl":
                result = pestc("check", save(Path(f"listing.{kind}"), text))
                assert result.status == 0, f"{place} is not proved:\n{result.err}"
            case "console":
                _replay(place, text)
            case "pycon":
                self._doctest(place, text)
            case "python":
                exec(compile(text, place, "exec"), self._names)
            case "json":
                json.loads(text)
            case "toml":
                tomllib.loads(text)
            case "sh":
                assert missing_from_script(text) == [], f"{place} names what does not exist"
            case "lua":
                [words] = re.findall(r"cmd = \{(.*?)\}", text)
                assert missing_from_script(words.replace(",", " ")) == [], f"{place} names no real command"
            case "text":
                assert not re.match(r"\$ |>>> |(error|warning): ", text), f"{place} is a session: run it"
            case _:
                raise AssertionError(
                    f"{place} is a fence of unknown kind `{kind}`; the kinds are:\n{__doc__}"
                )

    def _doctest(self, place, text):
        test = doctest.DocTestParser().get_doctest(text, self._names, place, place, 0)
        report = []
        runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
        failed, attempted = runner.run(test, out=report.append, clear_globs=False)
        assert attempted and not failed, f"{place}\n{''.join(report)}"
        self._names = test.globs


def _replay(place, session):
    before, *steps = re.split(r"(?m)^\$ (.*)\n", session)
    assert steps and not before, f"{place} does not start with a `$ ` command"
    for command, shown in zip(steps[::2], steps[1::2], strict=True):
        printed = _output_of(shlex.split(command, comments=True))
        agrees = doctest.OutputChecker().check_output(
            shown.strip() + "\n", printed.strip() + "\n", doctest.ELLIPSIS | doctest.DONT_ACCEPT_BLANKLINE
        )
        assert agrees, f"{place}: `{command}` really prints:\n{printed}"


def _output_of(words):
    match words:
        case ["pestc", *arguments]:
            result = pestc(*arguments)
            return result.err + result.out
        case ["python", *arguments]:
            result = python(*arguments, stderr=subprocess.STDOUT)
            # A failure must not hide behind `...`.
            assert result.status == 0, result.out
            return result.out
        case _:
            raise AssertionError(f"a session may run only `pestc` and `python`, not `{words[0]}`")
