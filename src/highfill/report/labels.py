"""Labels in English or Chinese."""

from dataclasses import dataclass
from datetime import date
from typing import get_args

from highfill.errors import HighfillError
from highfill.language import Language, chinese
from highfill.results.base import date_of


@dataclass(frozen=True)
class Labels:
    """Call it with English text, and a value for each of its {fields}. Text with no translation stays English.

    >>> Labels("zh")("Borrow"), Labels("en")("day {day}", day=30), Labels("zh")("day {day}", day=30)
    ('借方', 'day 30', '第 30 天')
    """

    language: Language = "en"

    def __post_init__(self) -> None:
        if self.language not in get_args(Language):
            raise HighfillError("The language (--language) is {language!r}. Give en or zh.", language=self.language)

    def __call__(self, text: str, /, **values: object) -> str:
        if self.language == "zh":
            text = chinese().get(text, text)
        return text.format(**values) if values else text

    def when(self, day: date | float | None) -> str:
        if day is None:
            return self("never")
        return str(day) if isinstance(day, date) else self("day {day}", day=f"{round(day, 1):z,.10g}")

    def period(self, day: float, since_day: float | None, end_date: date | None) -> str:
        """When a settlement is for.

        >>> Labels().period(365, 30, date(2010, 5, 1))
        'from day 30 (2010-05-31) to day 365 (2011-05-01)'
        """

        def named(number: float) -> str:
            text = self("day {day}", day=f"{number:,.10g}")
            return f"{text} ({on})" if (on := date_of(number, end_date)) else text

        if since_day is None:
            return named(day)
        return self("from {first} to {last}", first=named(since_day), last=named(day))
