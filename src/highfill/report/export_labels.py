"""The words of the workbook and the 3D view: the report's own, and those in export_labels_zh.toml."""

import tomllib
from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache
from importlib.resources import files

from highfill.report.labels import Labels


class ExportLabels(Labels):
    def __call__(self, text: str, /, **values: object) -> str:
        return super().__call__(_chinese().get(text, text) if self.language == "zh" else text, **values)

    def period(self, day: float, since_day: float | None, end_date: date | None) -> str:
        """When a settlement is for.

        >>> ExportLabels().period(365, 30, date(2010, 5, 1))
        'from day 30 (2010-05-31) to day 365 (2011-05-01)'
        """

        def named(number: float) -> str:
            text = self("day {day}", day=f"{number:,.10g}")
            if end_date is None or number > (date.max - end_date).days:
                return text
            return f"{text} ({end_date + timedelta(number)})"

        if since_day is None:
            return named(day)
        return self("from {first} to {last}", first=named(since_day), last=named(day))


@cache
def _chinese() -> Mapping[str, str]:
    return tomllib.loads(files("highfill.report").joinpath("export_labels_zh.toml").read_text(encoding="utf-8"))
