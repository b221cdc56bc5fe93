"""Labels in English or Chinese. The build takes zh.json from highfill's catalogue."""

import json
from pathlib import Path

from qgis.core import QgsApplication

from .script import TRANSLATIONS, tr

__all__ = ["is_chinese", "load_translations", "tr", "translatable"]


def is_chinese() -> bool:
    return QgsApplication.locale().lower().startswith("zh")


def load_translations() -> None:
    TRANSLATIONS.clear()
    if is_chinese():
        TRANSLATIONS.update(json.loads(Path(__file__).with_name("zh.json").read_text(encoding="utf-8")))


def translatable(text: str) -> str:
    """Mark a constant for the catalogue. It goes through `tr` where it is shown."""
    return text
