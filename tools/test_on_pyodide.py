"""Runs the back end's tests on CPython 3.14, which npm's `pyodide` package provides under Node.

    python tools/test_on_pyodide.py [PYTEST_ARGUMENT ...]

Pyodide is installed into a temporary folder. It borrows this interpreter's `pytest`, `ply` and
`bytecode`, which run as pure Python.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PYODIDE = "pyodide@314"
BORROWED = ("pytest", "_pytest", "py", "pluggy", "iniconfig", "packaging", "pygments", "ply", "bytecode")

LAUNCHER = """
import { loadPyodide } from "pyodide";

const [mounts, program] = JSON.parse(process.argv[2]);
const pyodide = await loadPyodide();
for (const [inside, outside] of Object.entries(mounts)) pyodide.mountNodeFS(inside, outside);
process.exitCode = pyodide.runPython(program);
"""

PROGRAM = """
import os, sys
sys.dont_write_bytecode = True
sys.path.insert(0, "/borrowed")
os.chdir("/project")
assert sys.version_info[:2] == (3, 14), sys.version
import pytest
int(pytest.main(["-q", "--capture=sys", "-p", "no:cacheprovider", "-p", "no:faulthandler", *{arguments!r}]))
"""


def borrow(name: str, folder: Path) -> None:
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise SystemExit(f"{name} is not installed")
    origin = Path(spec.origin)
    if spec.submodule_search_locations is None:
        shutil.copy(origin, folder)
    else:
        shutil.copytree(origin.parent, folder / name, ignore=shutil.ignore_patterns("*.so", "__pycache__"))


def main() -> int:
    if not (shutil.which("node") and shutil.which("npm")):
        print("skipped: CPython 3.14 is tested through Node and npm, which are not installed")
        return 0
    with tempfile.TemporaryDirectory() as scratch:
        folder, borrowed = Path(scratch), Path(scratch, "borrowed")
        borrowed.mkdir()
        for name in BORROWED:
            borrow(name, borrowed)
        subprocess.run(["npm", "install", "--silent", "--no-audit", "--prefix", folder, PYODIDE], check=True)
        (folder / "launch.mjs").write_text(LAUNCHER)
        mounts = {"/project": str(ROOT), "/borrowed": str(borrowed)}
        program = PROGRAM.format(arguments=sys.argv[1:] or ["tests/backend"])
        return subprocess.run(
            ["node", folder / "launch.mjs", json.dumps([mounts, program])], check=False
        ).returncode


if __name__ == "__main__":
    sys.exit(main())
