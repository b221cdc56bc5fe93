"""Text for people, in English or Chinese. The English text is the key, and zh.toml is the one catalogue."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Literal, TypeAlias

Language: TypeAlias = Literal["en", "zh"]

_current: ContextVar[Language | None] = ContextVar("language", default=None)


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
    if current_language() == "zh":
        text = chinese().get(text, text)
    return text.format(**values) if values else text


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

    parts = [part for part in files(__name__).iterdir() if part.name.endswith(".toml")]
    return {key: text for part in parts for key, text in tomllib.loads(part.read_text(encoding="utf-8")).items()}
