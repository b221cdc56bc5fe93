"""What a page is made of, and its writing. Any text may be Markup; plain text is escaped."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import ClassVar, TypeAlias

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup

from highfill.errors import Notice
from highfill.language import current_language, tr, translatable, translation_note
from highfill.report.formats import NOTHING

MOST_ROWS = 3_000
OPEN_PANELS, MOST_PANELS = 60, 600
_MOST_WARNINGS = 500


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[str]
    unit: str = ""
    total: str = ""
    is_text: bool = False


@dataclass(frozen=True)
class Table:
    """A long table is folded, and cut off at MOST_ROWS."""

    kind: ClassVar[str] = "table"
    title: str
    columns: Sequence[Column]
    note: str = ""
    full_length: int = 0
    """How many rows there are, if the columns were given only the first MOST_ROWS."""
    open_rows: int = 120

    @property
    def filled(self) -> list[Column]:
        return [column for column in self.columns if any(cell not in ("", NOTHING) for cell in column.cells)]

    def __len__(self) -> int:
        return self.full_length or len(self.columns[0].cells)


@dataclass(frozen=True)
class Figure:
    kind: ClassVar[str] = "figure"
    title: str
    drawing: Markup
    note: str = ""


@dataclass(frozen=True)
class Panel:
    title: str
    remark: str
    drawing: Markup


@dataclass(frozen=True)
class Panels:
    """Small charts side by side under one key. Those after the first OPEN_PANELS are shown on request."""

    kind: ClassVar[str] = "panels"
    title: str
    key: Markup
    panels: Sequence[Panel]
    note: str = ""
    columns: int = 2


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    heading: str = ""
    paragraphs: Sequence[str] = ()
    equations: Sequence[str] = ()
    note: str = ""
    items: Sequence[str] = ()


@dataclass(frozen=True)
class Alert:
    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Alerts:
    """What needs action now."""

    kind: ClassVar[str] = "alerts"
    alerts: Sequence[Alert]
    note: str = ""


Block: TypeAlias = Table | Figure | Panels | Text | Alerts


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    unit: str = ""
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class Breakdown:
    """A short list of figures under the headlines."""

    title: str
    rows: Sequence[Headline]


@dataclass(frozen=True)
class Verdict:
    style: str
    """The check's verdict, which is a class in page.css."""
    word: str
    name: str
    remark: str


@dataclass(frozen=True, kw_only=True)
class Page:
    subject: str
    title: str
    facts: Sequence[str]
    headlines: Sequence[Headline]
    alerts: Alerts | None = None
    limits: Sequence[str] = ()
    """What a reader must know before trusting the headlines."""
    breakdowns: Sequence[Breakdown] = ()
    table: Table | None = None
    """A short one, for the first screen."""
    lead: str = ""
    verdicts_title: str = ""
    verdicts: Sequence[Verdict] = ()
    warnings: Sequence[Notice]
    warnings_title: str = translatable("Warnings")
    """In English."""
    chapters: Mapping[tuple[str, str], Sequence[Block | None]]
    """By anchor and title. None, a table with no rows and a chapter with nothing in it are left out.

    A page of one chapter may give it no title.
    """
    data_file: str
    """The JSON file that holds every value in full."""
    definitions: str = ""
    """SVG that several maps share."""
    has_scene: bool = False


def write_page(path: Path, page: Page) -> None:
    from highfill import __version__

    script = _asset("scene_shaders.js") + _asset("scene.js") if page.has_scene else ""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    html = _template().render(
        page=page,
        chapters=[(*names, shown) for names, blocks in page.chapters.items() if (shown := list(filter(None, blocks)))],
        tr=tr,
        language=current_language(),
        translation_note=translation_note(),
        version=__version__,
        style=Markup(_asset("page.css") + _asset("figures.css")),
        script=Markup(script),
        policy=f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'",
        open_panels=OPEN_PANELS,
        most_rows=MOST_ROWS,
        most_warnings=_MOST_WARNINGS,
    )
    # A file's name may hold bytes that are not valid characters.
    path.write_bytes(html.encode("utf-8", errors="replace"))


@cache
def _template() -> Template:
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return templates.from_string(_asset("page.html"))


def _asset(name: str) -> str:
    return (files("highfill.report.html") / "assets" / name).read_text(encoding="utf-8")
