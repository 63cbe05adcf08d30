"""`python -m ivl FILE.ivl`: the verifier alone."""

import argparse
import os
import sys

from ivl.api import InvalidProgram, load, verify_text
from ivl.decoding import Unreadable, read_text
from ivl.solvers.portfolio import CHEAPEST_FIRST
from ivl.stages import STAGES, show_stage
from ivl.text.printer import show_label
from ivl.text.tokens import COMMENT, IvlError, Place

_PROVED, _NOT_PROVED, _BAD_INPUT, _OWN_FAULT, _INTERRUPTED, _CLOSED_PIPE = 0, 1, 2, 3, 130, 141


def _solvers(text: str) -> list[str]:
    names = [name.strip().lower() for name in text.split(",")]
    if not set(names) <= set(CHEAPEST_FIRST):
        raise argparse.ArgumentTypeError(f"choose from {', '.join(CHEAPEST_FIRST)}")
    return names


def _positive(text: str) -> float:
    if not float(text) > 0:
        raise argparse.ArgumentTypeError("it must be above 0")
    return float(text)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m ivl", description="Verifies programs in ivl.")
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE")
    add("--stage", choices=STAGES, help="print this stage and verify nothing")
    add("--solver", type=_solvers, default=CHEAPEST_FIRST, metavar="NAMES", help="any of yices,z3,cvc5")
    add("--timeout", type=_positive, default=10.0, metavar="SECONDS", help="for one obligation")
    add("-j", type=int, default=os.cpu_count() or 1, metavar="N", help="hard obligations to run at once")
    add("--no-infer", "--no-cache", action="store_true", help="no effect: ivl guesses and stores nothing")
    return parser.parse_args()


def _handle(path: str, arguments: argparse.Namespace) -> int:
    try:
        text = read_text(path, COMMENT)
        if arguments.stage:
            print(show_stage(load(text).program, arguments.stage), end="")
            return _PROVED
        return _verify(path, text, arguments)
    except Unreadable as failure:
        message = "; ".join(filter(None, (failure.headline, failure.advice)))
        errors = [IvlError(message, Place(failure.line, failure.column))]
    except InvalidProgram as failure:
        errors = list(failure.errors)
    for error in errors:
        print(f"{path}:{error.place.line}:{error.place.column}: error: {error.message}", file=sys.stderr)
    return _BAD_INPUT


def _verify(path: str, text: str, arguments: argparse.Namespace) -> int:
    total = proved = 0
    for result in verify_text(text, arguments.solver, arguments.timeout, arguments.j):
        for label, (line, column), _, reason in result.checks:
            total, proved = total + 1, proved + (reason is None)
            if reason:
                print(f"{path}:{line}:{column}: {result.name}: {show_label(label)} is not proved: {reason}")
        for line, column in result.unreachable:
            print(f"{path}:{line}:{column}: {result.name}: warning: nothing reaches this")
    print(f"{path}: {proved} of {total} checks proved")
    return _PROVED if proved == total else _NOT_PROVED


def main() -> int:
    arguments = _arguments()
    sys.setrecursionlimit(200_000)
    sys.set_int_max_str_digits(0)
    try:
        status = max([_handle(path, arguments) for path in arguments.files])
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE
    except Exception as failure:
        print(f"error: a fault of the verifier: {failure!r}", file=sys.stderr)
        return _OWN_FAULT
    return status


if __name__ == "__main__":
    sys.exit(main())
