"""Pieces of the summaries that people read. rich is imported on use, so that --help and --json are quick."""

import codecs
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

from highfill.language import tr, translation_note

_ASCII_SPELLINGS = {
    **{"²": "2", "³": "3", "−": "-", "–": "-", "×": "x", "·": "*", "±": "+/-", "≤": "<=", "≥": ">=", "√": "sqrt"},
    **{"°": "deg", "…": "...", "“": '"', "”": '"', "†": "+", "ü": "u", "é": "e"},
    **{"α": "alpha", "β": "beta", "γ": "gamma", "Δ": "delta", "ε": "epsilon", "ν": "nu", "σ": "sigma", "τ": "tau"},
}


def allow_legacy_code_pages() -> None:
    """Where a console or a pipe lacks a character, print m³ as m3, and an escape for one with no ASCII spelling."""
    codecs.register_error("highfill-spell", _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="highfill-spell")


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    spelled = error.object[error.start : error.end].translate(str.maketrans(_ASCII_SPELLINGS))
    return spelled.encode("ascii", "backslashreplace").decode(), error.end


def _print(*things: object, soft_wrap: bool = False) -> None:
    from rich.console import Console

    Console(highlight=False, width=None if sys.stdout.isatty() else 120).print(*things, soft_wrap=soft_wrap)


def printable(text: str) -> str:
    """Names from users' files must not send control codes to the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def number(value: float | None, decimals: int = 0) -> str:
    return "-" if value is None else f"{value:,.{decimals}f}"


def say(text: str, style: str = "") -> None:
    from rich.text import Text

    _print(Text(printable(text), style), soft_wrap=True)


def show_quantities(rows: Iterable[tuple[str, str, str]]) -> None:
    """Rows of name, value and remark."""
    from rich.table import Table
    from rich.text import Text

    table = Table.grid(padding=(0, 2))
    table.add_column()
    table.add_column(justify="right", style="bold", no_wrap=True)
    table.add_column()
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    _print(table)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The first columns are text and the rest are numbers. Nothing is printed if there are no rows."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(Text(heading), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    if table.row_count:
        _print("", table)


def note_for(stream: TextIO) -> str:
    """That the Chinese is model-translated, or what to do if the stream cannot show it. Empty in English."""
    try:
        translation_note().encode(stream.encoding or "utf-8")
    except UnicodeEncodeError:
        return f"{stream.encoding} has no Chinese. Set PYTHONIOENCODING=utf-8, or give --language en."  # untranslated
    return translation_note()


def show_translation_note(stream: TextIO) -> None:
    if note := note_for(stream):
        print(note, file=stream)


def show_folder(folder: object) -> None:
    if folder is not None:
        say("\n" + tr("Results are in {folder}", folder=folder))


def span(low: str, high: str) -> str:
    return tr("{low} to {high}", low=low, high=high)


def show_assumptions(assumptions: Sequence[str]) -> None:
    if assumptions:
        say("\n" + tr("Assumed"), "bold")
        say("\n".join(f"- {assumption}" for assumption in assumptions), "dim")
