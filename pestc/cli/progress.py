"""A progress bar that appears only on a terminal, and only once a run has proved long."""

from __future__ import annotations

import sys
from _thread import allocate_lock
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pestc.cli.console import has_colour, is_terminal

if TYPE_CHECKING:
    from threading import Timer

    from rich.progress import Progress

_DELAY_SECONDS = 1.0


class ProgressBar:
    def __init__(self, files: int) -> None:
        self._files = files
        self._finished = 0
        self._fraction = 0.0  # of the file in hand
        self._timer: Timer | None = None
        self._display: Progress | None = None
        self._lock = allocate_lock()  # keeps the bar from appearing in the middle of a message

    def __enter__(self) -> ProgressBar:
        if is_terminal(sys.stderr):
            from threading import Timer

            self._timer = Timer(_DELAY_SECONDS, self._appear)
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer.join()
        if self._display:
            self._display.stop()

    def advance_within_file(self, done: int, total: int) -> None:
        self._fraction = done / total
        self._update()

    def finish_file(self) -> None:
        self._finished += 1
        self._fraction = 0.0
        self._update()

    @contextmanager
    def hidden(self) -> Iterator[None]:
        with self._lock:
            if self._display:
                self._display.stop()
            yield
            if self._display:
                self._display.start()

    def _appear(self) -> None:
        from rich.console import Console
        from rich.progress import Progress, TimeElapsedColumn

        display = Progress(
            *Progress.get_default_columns()[:-1],
            TimeElapsedColumn(),
            console=Console(stderr=True, color_system="auto" if has_colour(sys.stderr) else None),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        display.add_task("verifying", total=self._files)
        with self._lock:
            self._display = display
            self._update()
            display.start()

    def _update(self) -> None:
        if self._display:
            self._display.update(self._display.task_ids[0], completed=self._finished + self._fraction)
