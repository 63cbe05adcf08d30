"""Times the verdict on one edited procedure in the editor against a cold `pestc check` of the same file.

    python tools/bench_editor.py [--rounds N]

The file has 20 procedures with loops. Each round times a whole `pestc check` process with an empty cache,
then an edit that breaks a procedure and one that mends it, each giving text that no cache has seen.
The second edit follows the first verdict at once.
"""

import argparse
import asyncio
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient

PROCEDURES = 20
TARGET = 0.5
PESTC = (sys.executable, "-m", "pestc")
PROCEDURE = """
floor{number}(A)
:? true
:! forall-k / 0 <= k < |A| : A[k] >= {floor}
{{
  local i <- 0
  while i < |A|
    :?! 0 <= i <= |A|
    :?! forall-k / 0 <= k < i : A[k] >= {floor}
    :# |A| - i
  do
    if A[i] < {floor} then A[i] <- {stored} fi
    i <- i + 1
  od
}}
"""


def program(edited: int, floor: int, is_wrong: bool) -> str:
    """Each procedure has its own constants; the edited one has `floor`."""
    parts = [PROCEDURE.format(number=n, floor=n, stored=n) for n in range(PROCEDURES)]
    parts[edited] = PROCEDURE.format(number=edited, floor=floor, stored=floor - is_wrong)
    return "".join(parts)


def cold_check(path: Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        env = os.environ | {"PESTC_CACHE_DIR": cache}
        subprocess.run([*PESTC, "check", path], env=env, check=True, capture_output=True)
        return time.perf_counter() - start


async def measure(folder: Path, rounds: int) -> dict[str, list[float]]:
    path = folder / "floors.pest"
    path.write_text(program(0, 0, is_wrong=False))
    client = LanguageClient("bench", "1")
    verdicts: asyncio.Queue[lsp.PublishDiagnosticsParams] = asyncio.Queue()
    client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: verdicts.put_nowait(params))
    await client.start_io(*PESTC, "lsp", env=os.environ | {"PESTC_CACHE_DIR": str(folder / "cache")})
    await client.initialize_async(lsp.InitializeParams(capabilities=lsp.ClientCapabilities()))
    client.initialized(lsp.InitializedParams())
    item = lsp.TextDocumentItem(path.as_uri(), "pest", 0, path.read_text())
    client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
    await verdicts.get()

    times: dict[str, list[float]] = {"cold check": [], "edit, refuted": [], "edit, proved": []}
    for number in range(rounds):
        times["cold check"].append(cold_check(path))
        for is_wrong in (True, False):
            item.version += 1
            document = lsp.VersionedTextDocumentIdentifier(item.version, item.uri)
            change = lsp.TextDocumentContentChangeWholeDocument(
                program(number % PROCEDURES, 100 + number, is_wrong)
            )
            start = time.perf_counter()
            client.text_document_did_change(lsp.DidChangeTextDocumentParams(document, [change]))
            verdict = await verdicts.get()
            times["edit, refuted" if is_wrong else "edit, proved"].append(time.perf_counter() - start)
            if bool(verdict.diagnostics) != is_wrong:
                raise SystemExit(f"unexpected verdict: {verdict.diagnostics}")
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()
    return times


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    with tempfile.TemporaryDirectory() as folder:
        times = asyncio.run(measure(Path(folder), parser.parse_args().rounds))
    medians = {what: statistics.median(seconds) for what, seconds in times.items()}
    cold = medians.pop("cold check")
    print(f"cold check: {cold * 1000:.0f} ms")
    for what, seconds in medians.items():
        print(f"{what}: {seconds * 1000:.0f} ms, {seconds / cold:.2f} of it (target: at most {TARGET})")
    return int(max(medians.values()) > TARGET * cold)


if __name__ == "__main__":
    sys.exit(main())
