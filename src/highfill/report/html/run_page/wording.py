"""Days, places and ranges as every part of a run's report words them."""

from dataclasses import dataclass

from markupsafe import Markup

from highfill.language import tr
from highfill.report.formats import amount, day_text, exact
from highfill.report.html.markup import keyed, sentence
from highfill.report.tables.column import coordinate, value_at
from highfill.results.base import date_of
from highfill.results.run import RunResult


@dataclass(frozen=True)
class Wording:
    result: RunResult

    def figure(self, key: str) -> Markup:
        """The result's value at a path such as "zones.0.fill_m3", marked with that path."""
        return keyed(amount(value_at(self.result, key)), key)

    def range(self, low_key: str, high_key: str) -> Markup:
        return sentence("90 % range {low} to {high}", low=self.figure(low_key), high=self.figure(high_key))

    def when(self, day: float | None) -> str:
        return day_text(date_of(day, self.result.end_date) or day)

    def period(self, day: float) -> str:
        """Such as "at day 36,500 (100 years)"."""
        end = day_text(day)
        if day >= 730 and day % 365 == 0:
            end = tr("{day} ({years} years)", day=end, years=exact(day / 365))
        if (since := self.result.since_day) is None:
            return tr("at {day}", day=end)
        return tr("from {first} to {last}", first=day_text(since), last=end)

    def place(self, easting: float, northing: float) -> str:
        east, north = coordinate(easting, self.result), coordinate(northing, self.result)
        return f"E\N{NO-BREAK SPACE}{east}, N\N{NO-BREAK SPACE}{north}"
