"""The process that verifies for the server. It stays alive between edits, with its solvers loaded.

Requests and replies are pickles with their length in front, on the pipes between the two processes.
"""

import os
import pickle
import signal
import sys
from queue import SimpleQueue
from threading import Thread

from pestc import pipeline
from pestc.annotate.command import annotation_edits
from pestc.cli.status import fault
from pestc.diagnostics import SourceError
from pestc.limits import generous_limits
from pestc.options import Options
from pestc.report import FileReport
from pestc.source import Source

HEADER_BYTES = 8


def framed(message: object) -> bytes:
    payload = pickle.dumps(message)
    return len(payload).to_bytes(HEADER_BYTES) + payload


@generous_limits()
def work() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests: SimpleQueue[tuple[Source, Options]] = SimpleQueue()
    Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        _answer(*requests.get())


def _listen(requests: "SimpleQueue[tuple[Source, Options]]") -> None:
    """Ends the process as soon as the server has gone, even in the middle of a proof."""
    while header := sys.stdin.buffer.read(HEADER_BYTES):
        requests.put(pickle.loads(sys.stdin.buffer.read(int.from_bytes(header))))
    os._exit(0)


def _answer(source: Source, options: Options) -> None:
    """Two replies: the report, and then the inferred annotations, which must not delay it."""
    verified = None
    try:
        verified = pipeline.verify(source, options)
        _reply(verified.report)
    except SourceError as error:
        _reply(FileReport(source, error.diagnostics))
    except Exception as error:
        _reply(FileReport(source, (fault(error),)))
    _reply(annotation_edits(source, verified.program, verified.outcomes, options) if verified else [])


def _reply(message: object) -> None:
    sys.stdout.buffer.write(framed(message))
    sys.stdout.buffer.flush()
