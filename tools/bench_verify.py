"""Times verification against Why3 and Dafny, and against itself, as ratios taken in one run.

    python tools/bench_verify.py [--rounds N] [SECTION ...]

Needs Linux, an installed `pestc`, and Debian's `why3`, `z3` and `dafny`. Every command must prove all
that it is given. The commands of one comparison take turns, and each counts with its median.
"""

import argparse
import ctypes
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
CORPUS = ROOT / "corpus"
PEERS = ROOT / "tools" / "peers"
PROGRAMS = sorted(path.stem for path in PEERS.glob("*.mlw"))
PESTC = shutil.which("pestc", path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
PR_SET_CHILD_SUBREAPER = 36


class Command(NamedTuple):
    words: Sequence[str | Path]
    proof: str = ""  # a pattern that the output must hold, besides exit status 0
    before: Callable[[], object] = lambda: None


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # of the largest process


class Row(NamedTuple):
    what: str
    measured: str
    against: str
    figure: float
    target: float | None = None
    at_least: bool = False

    @property
    def missed(self) -> bool:
        if self.target is None:
            return False
        return self.figure < self.target if self.at_least else self.figure > self.target

    def __str__(self) -> str:
        target = "" if self.target is None else f"{'≥' if self.at_least else '≤'} {self.target:g}"
        verdict = " (missed)" if self.missed else ""
        return f"| {self.what} | {self.measured} | {self.against} | {self.figure:.2f} | {target}{verdict} |"


def measure(command: Command) -> Cost:
    command.before()
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command.words, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        kilobytes = usage.ru_maxrss
        with suppress(ChildProcessError):
            while True:  # the solvers that it left behind, which are now our children
                kilobytes = max(kilobytes, os.wait4(-1, 0)[2].ru_maxrss)
        log.seek(0)
        output = log.read()
    if process.returncode or not re.search(command.proof, output):
        sys.exit(f"not proved: {' '.join(map(str, command.words))}\n{output[-2000:]}")
    return Cost(seconds, kilobytes / 1024)


def spread_out(program: str, number: int) -> str:
    """The program with its definitions renamed, so that copies are different programs."""
    for name in re.findall(r"^(?:function )?(\w+)\(", program, re.MULTILINE):
        program = re.sub(rf"\b{name}\(", f"{name}_{number}(", program)
    return program


def branches(size: int) -> str:
    steps = "".join(f"  if x > {n} then y <- y + 1 else y <- y + 2 fi\n" for n in range(size))
    return f"branches(x, y)\n:? y = 0\n:! {size} <= y <= {2 * size}\n{{\n{steps}}}\n"


def chain(size: int) -> str:
    links = "".join(f"link{n}(x, y) {{\n  call link{n - 1}(x, y)\n  x <- x + 1\n}}\n" for n in range(1, size))
    top = f"top(x, y)\n:? x > 0\n:! x = x@pre + {size}\n{{\n  call link{size - 1}(x, y)\n}}\n"
    return f"link0(x, y) {{\n  y <- 100 / x\n  x <- x + 1\n}}\n{links}{top}"


def procedures(size: int) -> str:
    return "".join(
        f"put{n}(A, i)\n:? 0 <= i < |A|\n:! A[i] >= {n}\n{{\n  if A[i] < {n} then A[i] <- {n} fi\n}}\n"
        for n in range(size)
    )


def pestc(*words: str | Path) -> Command:
    return Command([PESTC or "pestc", "check", *words])


class Bench:
    def __init__(self, folder: Path, rounds: int) -> None:
        self.folder = folder
        self.rounds = rounds

    def compare(self, *commands: Command, rounds: int | None = None) -> list[Cost]:
        for command in commands:
            measure(command)  # fills the system's caches, and ours
        table = [[measure(command) for command in commands] for _ in range(rounds or self.rounds)]
        return [Cost(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*table, strict=True)]

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.write_text(text)
        return path

    def sources(self, names: Sequence[str]) -> list[Path]:
        texts = [(CORPUS / f"{name}.pest").read_text() for name in names]
        return [self.write(f"p{n}.pest", spread_out(text, n)) for n, text in enumerate(texts)]

    def peers(self, names: Sequence[str]) -> dict[str, Command]:
        whyml, dafny = [], []
        for n, name in enumerate(names):
            whyml.append(self.write(f"p{n}.mlw", (PEERS / f"{name}.mlw").read_text()))
            dafny.append(
                self.write(f"p{n}.dfy", f"module M{n} {{\n{(PEERS / f'{name}.dfy').read_text()}}}\n")
            )
        all_valid = r"(?s)\A(?!.*result is: (?!Valid)).*Valid"
        return {
            "Why3": Command(["why3", "-C", self.why3_config(), "prove", "-P", "z3", *whyml], all_valid),
            "Dafny": Command(["dafny", "/compile:0", *dafny], r" verified, 0 errors\n"),
        }

    def why3_config(self) -> Path:
        path = self.folder / "why3.conf"
        if not path.exists():
            # The `z3` that comes with pestc's dependencies must not hide the one that Why3 was made for.
            plain = os.environ | {"PATH": os.defpath}
            subprocess.run(
                ["why3", "-C", path, "config", "detect"], check=True, capture_output=True, env=plain
            )
        return path

    def against_peers(self) -> Iterator[Row]:
        for what, names, target in (
            ("one file", ["maximum"], 0.75),
            ("ten files", PROGRAMS, 1.5),
            ("twenty files", PROGRAMS * 2, 0.40),
        ):
            sources, peers = self.sources(names), self.peers(names)
            cold, cached, *theirs = self.compare(
                pestc("--no-cache", *sources), pestc(*sources), *peers.values()
            )
            shown = ", ".join(
                f"{name} {cost.seconds:.3f} s" for name, cost in zip(peers, theirs, strict=True)
            )
            best = min(cost.seconds for cost in theirs)
            yield Row(f"{what}, no cache", f"{cold.seconds:.3f} s", shown, cold.seconds / best, target)
            if len(names) == 1:
                yield Row(f"{what}, unchanged", f"{cached.seconds:.3f} s", shown, cached.seconds / best, 0.25)
                yield Row(
                    f"{what}, largest process", f"{cold.megabytes:.0f} MB", "200 MB", cold.megabytes / 200, 1
                )

    def after_an_edit(self) -> Iterator[Row]:
        rest = "".join(path.read_text() for path in self.sources(PROGRAMS * 2))
        path = self.write("edited.pest", rest)
        edits = (f"edited(x)\n:! x = {n}\n{{ x <- {n} }}\n{rest}" for n in range(self.rounds + 1))
        edited = pestc(path)._replace(before=lambda: path.write_text(next(edits)))
        yield ratio(
            "one edit among twenty programs; against no cache",
            *self.compare(edited, pestc("--no-cache", path)),
        )

    def inference(self) -> Iterator[Row]:
        for what, paths in (
            ("one file", [CORPUS / "maximum.pest"]),
            ("corpus", sorted(CORPUS.glob("*.pest"))),
        ):
            costs = self.compare(pestc("--no-cache", *paths), pestc("--no-cache", "--no-infer", *paths))
            yield ratio(f"annotated {what}; against `--no-infer`", *costs, target=1.10)

    def scaling(self) -> Iterator[Row]:
        for what, make, size in (
            ("`if`s in a row", branches, 200),
            ("calls in a chain", chain, 200),
            ("procedures", procedures, 1000),
        ):
            paths = [self.write(f"size{n}.pest", make(n)) for n in (size, size // 10)]
            large, small = self.compare(*(pestc("--no-cache", "-j", "1", path) for path in paths), rounds=3)
            what = f"{size:,} {what}; against {size // 10}"
            yield ratio(f"{what}, time", large, small, target=15)
            sizes = f"{large.megabytes:.0f} MB", f"{small.megabytes:.0f} MB"
            yield Row(f"{what}, memory", *sizes, large.megabytes / small.megabytes, 15)

    def parallel(self) -> Iterator[Row]:
        files = self.sources(PROGRAMS * 20)
        joined = self.write("joined.pest", "".join(path.read_text() for path in files))
        for what, paths in ((f"{len(files)} files", files), ("the same in one file", [joined])):
            costs = self.compare(*(pestc("--no-cache", "-j", jobs, *paths) for jobs in "12"), rounds=3)
            yield ratio(f"{what}, `-j 1`; against `-j 2`", *costs, target=1.6)._replace(at_least=True)


def ratio(what: str, measured: Cost, against: Cost, target: float | None = None) -> Row:
    times = f"{measured.seconds:.3f} s", f"{against.seconds:.3f} s"
    return Row(what, *times, measured.seconds / against.seconds, target)


SECTIONS = {
    "peers": Bench.against_peers,
    "edit": Bench.after_an_edit,
    "inference": Bench.inference,
    "scaling": Bench.scaling,
    "parallel": Bench.parallel,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    sections = arguments.sections or list(SECTIONS)
    if unknown := [name for name in sections if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]}")
    if missing := [peer for peer in ("why3", "dafny") if "peers" in sections and not shutil.which(peer)]:
        parser.error(f"{missing[0]} is not installed")

    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed pestc has its bytecode
    print(
        f"CPython {platform.python_version()}, {platform.machine()}, {len(os.sched_getaffinity(0))} cores\n"
    )
    print("| what | measured | against | ratio | target |\n| --- | --- | --- | --- | --- |")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PESTC_CACHE_DIR"] = folder
        for section in sections:
            for row in SECTIONS[section](Bench(Path(folder), arguments.rounds)):
                print(row, flush=True)
                missed |= row.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
