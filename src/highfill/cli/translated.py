"""click's help and usage errors in the current language."""

import io
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from highfill.cli.terminal import note_for, show_translation_note
from highfill.language import current_language, tr, translatable

# click words these itself, and translates only through compiled gettext files. Any other stays in English.
_CLICK_PHRASES = (
    translatable("Usage: {usage}"),
    translatable("Try '{command}' for help."),
    translatable("Missing argument '{name}'."),
    translatable("Missing option '{name}'."),
    translatable("Missing command."),
    translatable("No such option '{name}'."),
    translatable("No such option: {name}"),
    translatable("No such command '{name}'."),
    translatable("Did you mean '{name}'?"),
    translatable("(Did you mean one of: {names}?)"),
    translatable("Option '{name}' requires an argument."),
    translatable("Option '{name}' requires {count} arguments."),
    translatable("Got unexpected extra argument ({given})"),
    translatable("Got unexpected extra arguments ({given})"),
    translatable("Invalid value for '{name}': {given} is not a valid float."),
    translatable("Invalid value for '{name}': {given} is not a valid integer range."),
    translatable("Invalid value for '{name}': {given} is not in the range {range}."),
    translatable("Error: {message}"),
)
_CLICK_HELP = (
    translatable("Options"),
    translatable("Commands"),
    translatable("Show this message and exit."),
    translatable("Show the version and exit."),
    translatable("[required]"),
)
"""These reach `tr` through the formatter."""


class _Formatter(click.HelpFormatter):
    def write_usage(self, prog: str, args: str = "", prefix: str | None = None) -> None:
        super().write_usage(prog, args, tr("Usage: {usage}", usage=""))

    def write_heading(self, heading: str) -> None:
        super().write_heading(tr(heading))

    def write_text(self, text: str) -> None:
        super().write_text("\n\n".join(map(tr, text.split("\n\n"))))

    def write_dl(self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2) -> None:
        # click adds its notes after two spaces.
        translated = [(term, "  ".join(map(tr, text.split("  ")))) for term, text in rows]
        super().write_dl(translated, col_max, col_spacing)


class _Context(click.Context):
    formatter_class = _Formatter


class Command(click.Command):
    """Each paragraph of its docstring, and the help of each option, is a key of the catalogue."""

    context_class = _Context

    def get_short_help_str(self, limit: int = 45) -> str:
        """In English, click cuts it to the width of the terminal."""
        if current_language() == "en":
            return super().get_short_help_str(limit)
        return (self.help or "").partition("\n")[0]

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if note := note_for(sys.stdout):
            formatter.write(f"\n{note}\n")

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        with translated_usage_errors():
            return super().make_context(*args, **kwargs)


@contextmanager
def translated_usage_errors() -> Iterator[None]:
    try:
        yield
    except click.UsageError as error:
        if current_language() == "en" or isinstance(error, click.exceptions.NoArgsIsHelpError):
            raise
        error.show(shown := io.StringIO())
        text = shown.getvalue()
        for phrase in _CLICK_PHRASES:
            text = _with_translated(text, phrase)
        show_translation_note(sys.stderr)
        click.echo(text, err=True, nl=False)
        raise SystemExit(error.exit_code) from error


def _with_translated(text: str, phrase: str) -> str:
    pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+?)", re.escape(phrase))
    return re.sub(pattern, lambda found: tr(phrase, **found.groupdict()), text)
