"""The main loop of a solver's process. It ends when its owner does, or when a query runs too long."""

import _thread
import marshal
import os
import signal
import sys
import time
from typing import Any

_MEMORY_LIMIT = 2 << 30


def serve(name: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.set_int_max_str_digits(0)
    # Solvers print to standard output, so replies need a descriptor of their own.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    _limit_memory()
    _thread.start_new_thread(_follow, (os.getppid(),))
    try:
        from ivl.solvers.adapters import ADAPTERS

        adapter = ADAPTERS[name]()
    except Exception:
        adapter = None
    requests = sys.stdin.buffer
    while header := requests.read(8):
        method, seconds, *args = marshal.loads(requests.read(int.from_bytes(header)))
        _die_in(seconds)
        reply: tuple[str, Any] = getattr(adapter, method)(*args) if adapter else ("missing", ())
        _die_in(0)
        payload = marshal.dumps(reply)
        replies.write(len(payload).to_bytes(8) + payload)
        replies.flush()
    os._exit(0)


def _die_in(seconds: float) -> None:
    """Never, for 0. Neither timer needs the interpreter's lock, which a solver may hold."""
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_REAL, seconds)
    else:
        import faulthandler

        faulthandler.cancel_dump_traceback_later()
        if seconds:
            faulthandler.dump_traceback_later(seconds, exit=True)


def _follow(owner: int) -> None:
    while os.getppid() == owner:
        time.sleep(0.1)
    os._exit(0)


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY or soft > _MEMORY_LIMIT:
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_LIMIT, hard))
