"""Verification in another process, so that typing never waits for it and a stale proof can be killed."""

import asyncio
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pestc
from pestc.annotate.edits import Edit
from pestc.diagnostics import error
from pestc.lsp.worker import HEADER_BYTES, framed
from pestc.options import Options
from pestc.report import INTERNAL, FileReport
from pestc.source import NOWHERE, Source

# A stale job gets about as long to end as a new worker would take to load.
_GRACE_SECONDS = 0.4
_LAUNCH = "import sys; sys.path.append(sys.argv[1]); from pestc.lsp.worker import work; work()"


class Background:
    """One job at a time. What a killed job had finished is in the cache."""

    def __init__(self, options: Options) -> None:
        self._options = options._replace(jobs=1)
        self._turn = asyncio.Lock()
        self._worker: Process | None = None

    async def start(self) -> None:
        async with self._turn:
            await self._ready()

    async def verify(self, source: Source, on_report: Callable[[FileReport], None]) -> list[Edit]:
        """Returns the inferred annotations. Once cancelled, it no longer calls `on_report`."""
        async with self._turn:
            wanted = True
            job = asyncio.create_task(self._job(source, lambda report: on_report(report) if wanted else None))
            try:
                return await asyncio.shield(job)
            except asyncio.CancelledError:
                wanted = False
                await asyncio.wait([job], timeout=_GRACE_SECONDS)
                if not job.done():
                    await self.stop()
                    await asyncio.wait([job])
                raise

    async def stop(self) -> None:
        worker, self._worker = self._worker, None
        if worker:
            with suppress(ProcessLookupError):
                worker.kill()
            await worker.wait()

    async def _ready(self) -> Process:
        if self._worker is None or self._worker.returncode is not None:
            root = str(Path(pestc.__file__).parent.parent)
            # -P, because the editor's folder may hold a compiled module named like one of Python's.
            words = (sys.executable, "-P", "-c", _LAUNCH, root)
            self._worker = await asyncio.create_subprocess_exec(*words, stdin=PIPE, stdout=PIPE)
        return self._worker

    async def _job(self, source: Source, on_report: Callable[[FileReport], None]) -> list[Edit]:
        report = None
        try:
            worker = await self._ready()
            assert worker.stdin
            worker.stdin.write(framed((source, self._options)))
            on_report(report := await _reply(worker))
            edits: list[Edit] = await _reply(worker)
        except (EOFError, OSError):
            await self.stop()
            if report is None:
                lost = error(INTERNAL, "the verifier stopped; the next edit starts it again", NOWHERE)
                on_report(FileReport(source, (lost,)))
            return []
        return edits


async def _reply(worker: Process) -> Any:
    assert worker.stdout
    size = int.from_bytes(await worker.stdout.readexactly(HEADER_BYTES))
    return pickle.loads(await worker.stdout.readexactly(size))
