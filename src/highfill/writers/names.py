"""File names from users' text."""

import re
import unicodedata
from collections.abc import Iterable

_DEVICES = re.compile(r"con|prn|aux|nul|com.|lpt.", re.IGNORECASE)
_MOST_CHARACTERS = 50


def unique_file_names(texts: Iterable[str]) -> list[str]:
    """Names without a suffix that any system takes, and that differ even where case does not count.

    >>> unique_file_names(["K5+810", "a/b", "A:B", "../..", "nul", "沉降板 3"])
    ['K5+810', 'a_b', 'A_B-2', '_', 'nul_', '沉降板_3']
    """
    names, taken = [], set()
    for text in texts:
        stem = re.sub(r"[^\w+-]+", "_", unicodedata.normalize("NFKC", text))[:_MOST_CHARACTERS].lstrip("-") or "_"
        name = stem = stem + "_" * bool(_DEVICES.fullmatch(stem))
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem}-{copy}"
        taken.add(name.casefold())
        names.append(name)
    return names
