"""The command line: parse, call, print. Its modules import their work only when called, so that --help is quick."""

import sys
from typing import Annotated

import typer

from highfill import __version__
from highfill.cli.run import demo, init, run
from highfill.cli.volume import volume

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (demo, init, run, volume):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"highfill {__version__}")
        raise typer.Exit


@app.callback()
def highfill(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Settlement, trough volume and borrow quantity for airports and embankments on deep fill."""


def main() -> None:
    # A console in a legacy code page cannot show every name; that must not cost the result.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="highfill")
