"""The names and words of headings.toml, and of the user's own file of that form."""

import os
import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path

from highfill.errors import HighfillError, some_of
from highfill.language import tr

USER_FILE_VARIABLE = "HIGHFILL_HEADINGS"
_LETTER = "[a-zà-öø-ÿ]"
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})

Entries = dict[tuple[str, str], list[str]]
"""The text of each language, by section (names or words) and key."""


def user_file() -> str | None:
    return os.environ.get(USER_FILE_VARIABLE) or None


@cache
def _entries() -> Entries:
    entries = _read(Path(__file__).with_name("headings.toml"))
    if path := user_file():
        try:
            own = _read(Path(path))
            for section, key in own:
                re.compile("|".join(own[section, key]) if section == "words" else "")
        except (OSError, ValueError, re.error) as error:
            raise HighfillError(
                "{variable} is {path}, which cannot be read: {error}.",
                variable=USER_FILE_VARIABLE,
                path=path,
                error=error,
            ) from error
        for (section, key), texts in own.items():
            if section == "words" and (section, key) not in entries:
                known = some_of((name for part, name in entries if part == section), 40)
                raise HighfillError(
                    "{path} has words for {key!r}, which highfill does not read. Use {known}.",
                    path=path,
                    key=key,
                    known=known,
                )
            entries.setdefault((section, key), []).extend(texts)
    return entries


def _read(path: Path) -> Entries:
    entries: Entries = {}
    for language, sections in tomllib.loads(path.read_text(encoding="utf-8-sig")).items():
        if not isinstance(sections, dict) or sections.keys() - {"names", "words"}:
            raise ValueError(tr("{key} should be under a heading such as [it.names] or [it.words]", key=language))
        for section, texts in sections.items():
            if not isinstance(texts, dict) or not all(isinstance(text, str) for text in texts.values()):
                raise ValueError(
                    tr(
                        'each line of [{language}.{section}] should be like point = "punto caposaldo"',
                        language=language,
                        section=section,
                    )
                )
            for key, text in texts.items():
                entries.setdefault((section, key), []).append(text)
    return entries


def _spellings(word: str) -> list[str]:
    """As it is written, and as it is typed without accents.

    >>> _spellings("höhe")
    ['höhe', 'hoehe', 'hohe']
    """
    bare = re.sub("(?<=[A-Za-z])[\u0300-\u036f]", "", unicodedata.normalize("NFD", word))
    return list(dict.fromkeys([word, word.translate(_UMLAUTS), unicodedata.normalize("NFC", bare)]))


def ranked_names(key: str) -> list[tuple[int, str]]:
    """Whole headings, each with the number of | before it."""
    return [
        (rank, spelling)
        for text in _entries().get(("names", key), ())
        for rank, tier in enumerate(text.split("|"))
        for name in tier.split()
        for spelling in _spellings(name)
    ]


@cache
def words(*keys: str) -> re.Pattern[str]:
    """Finds any word of these lists. Latin words must stand apart from other letters; Chinese has no gaps."""
    listed = [word for key in keys for text in _entries()["words", key] for word in text.split()]
    # The longest first, so that all of "cumulé" or 盛土高 is matched.
    spellings = sorted((spelling for word in listed for spelling in _spellings(word)), key=len, reverse=True)
    pattern = "|".join(spellings).replace("_", "[ _]")
    return re.compile(rf"(?:(?<!{_LETTER})|(?!{_LETTER}))(?:{pattern})(?:(?<!{_LETTER})|(?!{_LETTER}))", re.IGNORECASE)
