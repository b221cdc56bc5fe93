"""highfill info."""

from typing import TYPE_CHECKING, Any

import click

import highfill
from highfill.cli import options
from highfill.cli.answer import answer
from highfill.cli.info_words import heading, value_text
from highfill.cli.terminal import say, show_assumptions, show_table
from highfill.cli.translated import Command
from highfill.language import tr

if TYPE_CHECKING:
    from highfill.results.info import InfoResult

_NOT_SHOWN = ("format_version", "highfill_version", "assumptions", "warnings")
_MOST_ROWS, _MOST_ITEMS = 40, 12


@click.command(cls=Command)
@click.argument("file")
@options.settings
@options.language
@options.as_json
def info(file: str, pairs: tuple[str, ...], as_json: bool) -> None:
    """Show how a file is understood: kind, CRS, units, columns, signs and extent.

    FILE: Any input. FILE::NAME picks a part of it.
    """
    answer(lambda: highfill.info(file, settings=options.parse_settings(pairs)), _show, as_json)


def _show(result: "InfoResult") -> None:
    facts = {key: value for key, value in result.to_dict().items() if key not in _NOT_SHOWN and value not in ([], {})}
    lists = {key: value for key, value in facts.items() if isinstance(value, list) and isinstance(value[0], dict)}
    _show_facts({key: value for key, value in facts.items() if key not in lists})
    for key, rows in lists.items():
        filled = [name for name in rows[0] if any(row.get(name) is not None for row in rows)]
        nested = [name for name in filled if isinstance(rows[0][name], dict)]
        if nested or len(filled) > 9:
            for row in rows[:_MOST_ROWS]:
                say("")
                _show_facts({name: row.get(name) for name in filled})
        else:
            headings = [heading(key if name == "name" else name) for name in filled]
            show_table(headings, [[_text(row.get(name), name) for name in filled] for row in rows[:_MOST_ROWS]])
        if len(rows) > _MOST_ROWS:
            say(tr("... and {count:,} more; --json lists them all.", count=len(rows) - _MOST_ROWS))
    show_assumptions(result.assumptions)


def _show_facts(facts: dict[str, Any]) -> None:
    from rich.cells import cell_len, set_cell_size

    width = max(cell_len(heading(key)) for key in facts) + 2
    for key, value in facts.items():
        say(set_cell_size(heading(key), width) + _text(value, key))


def _text(value: Any, key: str) -> str:
    if isinstance(value, dict | list):
        if isinstance(value, dict):
            items = [f"{name}: {_text(item, name)}" for name, item in value.items()]
        else:
            items = [_text(item, key) for item in value]
        shown, more = ("; " if isinstance(value, dict) else ", ").join(items[:_MOST_ITEMS]), len(items) - _MOST_ITEMS
        return tr("{names} and {count} more", names=shown, count=more) if more > 0 else shown
    if isinstance(value, bool):
        return tr("yes" if value else "no")
    if isinstance(value, float):
        return f"{value:,.3f}" if key.endswith(("_m", "_m2")) else f"{value:.10g}"
    return tr("none") if value is None else f"{value:,}" if isinstance(value, int) else value_text(key, str(value))
