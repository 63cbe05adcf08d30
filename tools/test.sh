#!/bin/sh
# Installs the project and its development tools into a virtual environment, and runs the tests there.
# PYTHON picks the interpreter and VENV the environment's folder. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}
[ -x "$venv/bin/python" ] || "${PYTHON:-python3}" -m venv "$venv"
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
exec "$venv/bin/python" -m pytest --quiet --numprocesses auto "$@"
