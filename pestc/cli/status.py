"""Exit statuses, and what leads to each."""

import os

from pestc.diagnostics import Diagnostic
from pestc.report import INTERNAL, FileReport
from pestc.source import NOWHERE

SUCCESS = 0
NOT_PROVED = 1
BAD_INPUT = 2
FAULT = 3
INTERRUPTED = 130


class CommandError(Exception):
    """The command cannot be carried out as given."""


def status_of(report: FileReport, needs_proof: bool) -> int:
    if any(diagnostic.code == INTERNAL for diagnostic in report.diagnostics):
        return FAULT
    if report.has_errors:
        return BAD_INPUT
    return NOT_PROVED if needs_proof and report.open_checks else SUCCESS


def fault(error: Exception) -> Diagnostic:
    """An exception that nothing expected, as a message. `PESTC_DEBUG` adds the traceback."""
    import traceback

    notes = ("this is a fault of pestc, not of your program",)
    what = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    if os.environ.get("PESTC_DEBUG"):
        trace = "".join(traceback.format_exception(error, limit=-40))
        return Diagnostic("error", INTERNAL, f"internal error: {what}", NOWHERE, notes=(*notes, trace))
    advice = "set PESTC_DEBUG=1 to see where it happened"
    return Diagnostic("error", INTERNAL, f"internal error: {what[:300]}", NOWHERE, notes=notes, help=advice)


def cannot_write(what: str, error: OSError) -> str:
    return f"cannot write {what}: {error.strerror or error}"
