"""Run a command's work and give its answer: JSON or text on standard output, all else on standard error."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import closing, redirect_stdout
from time import monotonic
from typing import Any, NoReturn, TypeVar

from highfill.cli.terminal import printable, say
from highfill.errors import HighfillError
from highfill.progress import listening

BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 2, 3, 130
Answer = TypeVar("Answer")


class _ProgressLine:
    """Silent on quick work. A terminal gets one line, rewritten; a log gets a new line every few seconds."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._next = monotonic() + (0.5 if self._live else 3.0)
        self._width = 0

    def __call__(self, step: str, done: int, total: int) -> None:
        if monotonic() < self._next and not (self._width and done == 0):
            return
        self._next = monotonic() + (0.1 if self._live else 3.0)
        text = f"{step} ... {done / total:.0%}" if total > 1 else f"{step} ..."
        print(
            f"\r{text:{self._width}}" if self._live else text,
            end="" if self._live else "\n",
            file=sys.stderr,
            flush=True,
        )
        self._width = len(text) * self._live

    def close(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)


def answer(work: Callable[[], Answer], show: Callable[[Answer], None], as_json: bool, out: str | None = None) -> Answer:
    """`work` returns a result with `to_dict` and `warnings`; `show` prints it for a person; `out` has its files."""
    from highfill.writers.signals import Terminated

    try:
        with closing(_ProgressLine()) as progress, listening(progress), redirect_stdout(sys.stderr):
            result: Any = work()
    except HighfillError as error:
        _fail(str(error), BAD_INPUT, as_json)
    except (KeyboardInterrupt, Terminated) as stop:
        _fail("interrupted. No result is left half written.", getattr(stop, "code", INTERRUPTED), as_json)
    except Exception as error:
        if os.environ.get("HIGHFILL_DEBUG"):
            raise
        cure = "This is a fault in highfill: please report it. HIGHFILL_DEBUG=1 shows where it happened."
        _fail(f"{type(error).__name__}: {error}. {cure}", INTERNAL_ERROR, as_json)
    if as_json:
        # ASCII survives any pipe's code page.
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        show(result)
    sys.stdout.flush()
    for notice in result.warnings:
        print(f"warning [{notice.code}]: {printable(notice.message)}", file=sys.stderr)
    if out is not None and not as_json:
        say(f"\nResults are in {out}")
    return result


def _fail(message: str, code: int, as_json: bool) -> NoReturn:
    from highfill.results.base import FORMAT_VERSION

    print(f"error: {printable(message)}", file=sys.stderr)
    if as_json:
        print(json.dumps({"format_version": FORMAT_VERSION, "error": message, "warnings": []}))
    raise SystemExit(code)
