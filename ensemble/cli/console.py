"""Draws the library's notes and progress on stderr."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from ensemble.core.progress import reporting_to

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID


# Messages quote files and tools, whose control characters must not steer the terminal.
_ESCAPED = {
    code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if chr(code) not in "\t\n"
}


def show(label: str, message: str) -> None:
    """Write a message on stderr. A closed stderr is no reason to stop the work."""
    # Looked up each time, because a progress bar replaces the stream while it is drawn.
    with suppress(OSError, AttributeError):
        sys.stderr.write(f"{label}: {message.translate(_ESCAPED)}\n")


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        show("warning" if record.levelno >= logging.WARNING else "note", record.getMessage())


class _Bars:
    """One bar for each running task. Rich is loaded only when there is something to draw."""

    def __init__(self) -> None:
        self._progress: Progress | None = None
        self._tasks: dict[str, TaskID] = {}

    def update(self, task: str, done: int, total: int | None) -> None:
        if not (sys.stderr and sys.stderr.isatty()):
            return
        if self._progress is None:
            from rich import progress as bars
            from rich.console import Console

            self._progress = bars.Progress(
                bars.TextColumn("{task.description}", markup=False),
                bars.BarColumn(),
                bars.MofNCompleteColumn(),
                bars.TimeElapsedColumn(),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._progress.start()
        if task not in self._tasks:
            self._tasks[task] = self._progress.add_task(task, total=total)
        self._progress.update(self._tasks[task], completed=done, total=total)
        if done == total:
            self._progress.remove_task(self._tasks.pop(task))
            if not self._tasks:
                self.close()

    def close(self) -> None:
        if self._progress is not None:
            self._progress.stop()
            self._progress = None


@contextmanager
def show_notes_and_progress() -> Iterator[None]:
    logger, handler, bars = logging.getLogger("ensemble"), _Notes(), _Bars()
    level, propagate = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with reporting_to(bars.update):
            yield
    finally:
        bars.close()
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate
