"""Text for people, in English or Chinese. The English text is the key, and zh.toml is the one catalogue."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Literal, TypeAlias

Language: TypeAlias = Literal["en", "zh"]

_current: ContextVar[Language | None] = ContextVar("language", default=None)
_HAN, _SPACE_BY_FIELD = "[\u4e00-\u9fff]", "\uffff"
"""Chinese characters; and a code that Unicode keeps for a program's own use."""


def current_language() -> Language:
    """The one that `using_language` set; else Chinese if HIGHFILL_LANGUAGE is zh, or such as zh_CN; else English."""
    return _current.get() or ("zh" if os.environ.get("HIGHFILL_LANGUAGE", "").lower().startswith("zh") else "en")


@contextmanager
def using_language(language: Language) -> Iterator[None]:
    token = _current.set(language)
    try:
        yield
    finally:
        _current.reset(token)


def tr(text: str, /, **values: object) -> str:
    """English `text` in the current language, with a value for each of its {fields}. Never pass it a user's text.

    >>> with using_language("zh"):
    ...     tr("day {day}", day=30)
    '第 30 天'
    """
    if current_language() == "en":
        return text.format(**values) if values else text
    text = chinese().get(text, text)
    return _filled_in_chinese(text, values) if values else text


def _filled_in_chinese(text: str, values: Mapping[str, object]) -> str:
    """The catalogue has spaces around a field, for numbers and Latin names. They go if the value is Chinese too."""
    text = re.sub(rf"(?<={_HAN}) (?={{)|(?<=}}) (?={_HAN})", _SPACE_BY_FIELD, text).format(**values)
    return re.sub(rf"(?<={_HAN}){_SPACE_BY_FIELD}(?={_HAN})", "", text).replace(_SPACE_BY_FIELD, " ")


def translatable(text: str) -> str:
    """Mark a constant for the catalogue. It goes through `tr` where it is shown."""
    return text


def translation_note() -> str:
    """What each translated page, workbook and terminal output says once. Empty in English."""
    return "" if current_language() == "en" else tr("The Chinese is model-translated. If in doubt, see the English.")


@cache
def chinese() -> Mapping[str, str]:
    import tomllib
    from importlib.resources import files

    return tomllib.loads(files(__name__).joinpath("zh.toml").read_text(encoding="utf-8"))
