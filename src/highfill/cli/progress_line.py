"""Progress on standard error, for a terminal, a log, or a program that reads it."""

import os
import sys
from time import monotonic

from highfill.cli.terminal import printable


class ProgressLine:
    """Silent on quick work. A terminal gets one line, rewritten; a log gets a new line every few seconds.

    With HIGHFILL_PROGRESS=lines, each step gets a line as it starts, and then up to five a second.
    """

    def __init__(self) -> None:
        self._for_program = os.environ.get("HIGHFILL_PROGRESS") == "lines"
        self._live = sys.stderr.isatty() and not self._for_program
        self._pause_s = 0.2 if self._for_program else 0.1 if self._live else 3.0
        self._next = monotonic() + max(0.5, self._pause_s)
        self._steps: set[str] = set()
        self._width = 0

    def __call__(self, step: str, done: int, total: int) -> None:
        starts = step not in self._steps if self._for_program else self._width > 0 and done == 0
        self._steps.add(step)
        if monotonic() < self._next and not starts:
            return
        self._next = monotonic() + self._pause_s
        text = printable(f"{step} ... {done / total:.0%}" if total > 1 else f"{step} ...")
        if self._live:
            from rich.cells import cell_len

            print(f"\r{text}{' ' * (self._width - cell_len(text))}", end="", file=sys.stderr, flush=True)
            self._width = cell_len(text)
        else:
            print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
