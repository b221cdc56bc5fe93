"""Run a command's work and give its answer: JSON or text on standard output, all else on standard error."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import closing, redirect_stdout
from typing import Any, NoReturn, TypeVar

from highfill.cli.terminal import printable, show_translation_note
from highfill.errors import HighfillError
from highfill.language import tr, using_language
from highfill.progress import listening

BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 2, 3, 130
Answer = TypeVar("Answer")


def answer(
    work: Callable[[], Answer],
    show: Callable[[Answer], None],
    as_json: bool,
    show_files: Callable[[Answer], None] | None = None,
) -> Answer:
    """`work` returns a result with `to_dict` and `warnings`, and `show` prints it for a person.

    `show_files` says where its files are. That comes last, after the warnings.
    """
    from highfill.cli.progress_line import ProgressLine
    from highfill.writers.signals import Terminated

    try:
        with closing(ProgressLine()) as progress, listening(progress), redirect_stdout(sys.stderr):
            result: Any = work()
    except HighfillError as error:
        fail(str(error), BAD_INPUT, as_json)
    except (KeyboardInterrupt, Terminated) as stop:
        fail(tr("interrupted. No result is left half written."), getattr(stop, "code", INTERRUPTED), as_json)
    except Exception as error:
        if os.environ.get("HIGHFILL_DEBUG"):
            raise
        message = tr(
            "{fault}. This is a fault in highfill: please report it. HIGHFILL_DEBUG=1 shows where it happened.",
            fault=f"{type(error).__name__}: {error}",
        )
        fail(message, INTERNAL_ERROR, as_json)
    with using_language(result.language):
        show_translation_note(sys.stderr if as_json else sys.stdout)
        if as_json:
            # ASCII survives any pipe's code page.
            print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
        else:
            show(result)
        sys.stdout.flush()
        for notice in result.warnings:
            print(
                printable(tr("warning [{code}]: {message}", code=notice.code, message=notice.message)), file=sys.stderr
            )
        sys.stderr.flush()
        if show_files and not as_json:
            show_files(result)
    return result


def fail(message: str, code: int, as_json: bool) -> NoReturn:
    from highfill.results.base import FORMAT_VERSION

    show_translation_note(sys.stderr)
    print(printable(tr("error: {message}", message=message)), file=sys.stderr)
    if as_json:
        print(json.dumps({"format_version": FORMAT_VERSION, "error": message, "warnings": []}))
    raise SystemExit(code)
