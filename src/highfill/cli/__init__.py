"""The command line: parse, call, print. Its modules import their work only when called, so that --help is quick."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, cast, get_args

import click

from highfill import __version__
from highfill.cli import options
from highfill.cli.answer import BAD_INPUT, fail
from highfill.cli.terminal import allow_legacy_code_pages
from highfill.cli.translated import Command, translated_usage_errors
from highfill.language import Language, current_language, tr, using_language

# Each command, and the module that defines it.
_COMMANDS = {
    "demo": "run",
    "init": "run",
    "run": "run",
    "volume": "volume",
    "forecast": "forecast",
    "backtest": "backtest",
    "calibrate": "calibrate",
    "creep": "creep",
    "consolidate": "consolidate",
    "info": "info",
    "view": "view",
}


class _Commands(Command, click.Group):
    def main(self, args: Sequence[str] | None = None, *more: Any, **extra: Any) -> Any:
        """A command finds the value of --language, or None, in its context's `obj`."""
        arguments = sys.argv[1:] if args is None else args
        flag = options.flagged_language(arguments)
        if flag not in (None, *get_args(Language)):
            message = tr("The language (--language) is {language!r}. Give en or zh.", language=flag)
            fail(message, BAD_INPUT, as_json="--json" in arguments)
        with using_language(cast(Language | None, flag) or current_language()):
            return super().main(args, *more, obj=flag, **extra)

    def invoke(self, ctx: click.Context) -> Any:
        with translated_usage_errors():
            return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return getattr(import_module(f"highfill.cli.{_COMMANDS[cmd_name]}"), cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(__version__, message="highfill %(version)s")
@options.language
def app() -> None:
    """Settlement, trough volume and borrow quantity for airports and embankments on deep fill."""


def main() -> None:
    # The work is already spread over the cores, and BLAS threads would only compete with it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes many objects and little garbage.
    gc.set_threshold(1_000_000)
    allow_legacy_code_pages()
    try:
        app(prog_name="highfill")
    finally:
        gc.freeze()
