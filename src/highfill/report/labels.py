"""Labels in English or Chinese. The English text is the key; labels_zh.toml is the one table of translations."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal, TypeAlias, get_args

from highfill.errors import HighfillError

Language: TypeAlias = Literal["en", "zh"]


@dataclass(frozen=True)
class Labels:
    """Call it with English text, and a value for each of its {fields}. Text with no translation stays English.

    >>> Labels("zh")("Borrow"), Labels("en")("day {day}", day=30), Labels("zh")("day {day}", day=30)
    ('借方', 'day 30', '第 30 天')
    """

    language: Language = "en"

    def __post_init__(self) -> None:
        if self.language not in get_args(Language):
            raise HighfillError(f"The language (--language) is {self.language!r}. Give en or zh.")

    def __call__(self, text: str, /, **values: object) -> str:
        if self.language == "zh":
            text = chinese().get(text, text)
        return text.format(**values) if values else text


@cache
def chinese() -> Mapping[str, str]:
    import tomllib
    from importlib.resources import files

    return tomllib.loads(files("highfill.report").joinpath("labels_zh.toml").read_text(encoding="utf-8"))
