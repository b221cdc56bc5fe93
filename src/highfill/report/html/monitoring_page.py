"""The latest survey: a chapter of a report, and the same as a page to issue by itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from highfill.language import tr, translatable
from highfill.report import monitoring as words
from highfill.report.formats import number, paragraph, shortened, with_label, with_remark
from highfill.report.html.blocks import Alert, Alerts, Block, Headline, Page, Table, Text, write_page
from highfill.report.html.common_blocks import page_table
from highfill.report.html.markup import tag
from highfill.report.tables import column as described
from highfill.report.tables import monitoring as tables
from highfill.report.verdicts import open_alarms
from highfill.results.base import BaseResult
from highfill.results.monitoring import Monitoring

MOST_ROWS = 300
_MOST_ALERTS = 20
_SHOWN_IN_FULL = ("monitoring-alarm", "readings-set-aside")
"""The page has tables in place of these warnings."""


@dataclass(frozen=True)
class MonitoringReport:
    monitoring: Monitoring
    result: BaseResult
    page_file: str
    data_file: str
    csv_prefix: str = ""

    def banner(self) -> Alerts | None:
        """For a report's first screen."""
        if not (alarms := self._ordered.open_alarms):
            return None
        title = f"{open_alarms(len(alarms))} · {words.alarm_title(alarms[0])}"
        return Alerts([Alert(title, [tag("a", tr("See Monitoring for what to do."), href="#monitoring")])])

    def chapter(self) -> list[Block | None]:
        found = " · ".join(
            with_remark(with_label(one.label, f"{one.value} {one.unit}".strip()), "".join(one.remarks))
            for one in self._headlines()
        )
        note = tr("{file} is this chapter by itself, to print or to send.", file=self.page_file)
        return [
            Text(words.survey_title(self.monitoring), note=note),
            self._alerts(),
            Text(paragraphs=[found]),
            *self._tables(),
        ]

    def write(self, folder: Path, name: str, inputs: Mapping[str, Mapping[str, Any]], *more: Block | None) -> None:
        """`name` is the site's, if it has one."""
        source = inputs.get("readings") or inputs.get("points") or {}
        page = Page(
            subject=" · ".join(filter(None, [tr("Monitoring"), name])),
            title=words.survey_title(self.monitoring),
            facts=[fact for fact in (source.get("file"), tr("Settlement is positive downward")) if fact],
            alerts=self._alerts(),
            headlines=self._headlines(),
            warnings=[notice for notice in self.result.warnings if notice.code not in _SHOWN_IN_FULL],
            warnings_title=translatable("Other warnings"),
            chapters={("survey", ""): [*self._tables(), *more]},
            data_file=self.data_file,
        )
        write_page(folder / self.page_file, page)

    @cached_property
    def _ordered(self) -> Monitoring:
        return words.worst_first(self.monitoring)

    def _alerts(self) -> Alerts | None:
        alarms = self._ordered.open_alarms
        listed = [
            Alert(
                words.alarm_title(alarm),
                [
                    tr(
                        "Points ({count}): {names}",
                        count=number(len(alarm.points)),
                        names=words.alarm_points(alarm),
                    ),
                    tr("What to do: {action}", action=words.alarm_action(alarm)),
                ],
            )
            for alarm in alarms[:_MOST_ALERTS]
        ]
        return Alerts(listed, self._the_rest(len(alarms) - len(listed), "alarms")) if listed else None

    def _headlines(self) -> list[Headline]:
        monitoring, current = self.monitoring, words.in_latest_survey(self.monitoring)
        alarmed, count = sum(bool(point.alarms) for point in monitoring.points), len(monitoring.points)
        concerned = [tr("at {count} of the points", count=number(alarmed))] if alarmed else []
        stale = tr("{count} not read for over {days} days", count=number(count - len(current)), days=words.SURVEY_DAYS)
        listed = [
            Headline(tr("Open alarms"), number(len(monitoring.open_alarms)), "", concerned),
            Headline(tr("Points read"), number(len(current)), f"/ {number(count)}", [stale] * (len(current) < count)),
        ]
        for label, key, unit in (
            (tr("Fastest measured rate"), "rate_mm_per_month", tr("mm/month")),
            (tr("Largest departure"), "departure_mm", "mm"),
        ):
            if found := words.largest(current, key):
                value = words.signed(found[0]) if key == "departure_mm" else number(found[0], 1)
                listed.append(Headline(label, value, unit, [tr("at point {point}", point=shortened(found[1], 40))]))
        return listed

    def _tables(self) -> list[Block | None]:
        ordered = self._ordered
        closed = replace(ordered, alarms=tuple(alarm for alarm in ordered.alarms if not alarm.open))
        points = tables.points(ordered)
        alarms = [
            tag("b", text, class_="alarm") if text else "" for text in points.texts(points.columns[-1], MOST_ROWS)
        ]
        points_note = tr(
            "Points with open alarms come first, then the fastest. The rate is measured over the last month, or the "
            "last step if that is longer, ± one standard deviation. Departure is the last reading less what the "
            "earlier readings forecast."
        )
        closed_note = tr("An alarm closes when later surveys have been steady. Its movement still counts.")
        aside_note = tr("These lie far off their curves, and are not used.")
        layers_note = tr("Depths are below the finished surface. Strain is positive in compression.")
        excluded = [sentence for sentence in self.result.assumptions if "exclude_surveys" in sentence]
        return [
            self._table(tr("Each point at its last reading"), points, "status", points_note, alarms=alarms),
            self._table(tr("Closed alarms"), tables.alarms(closed), "alarms", closed_note),
            self._table(tr("Readings set aside"), tables.set_aside(ordered), "set_aside", aside_note),
            None if ordered.set_aside else Text(note=tr("No reading was set aside as an outlier.")),
            Text(tr("Surveys excluded"), items=excluded) if excluded else None,
            self._table(tr("Strain by layer"), tables.layers(ordered), "layers", layers_note),
        ]

    def _table(self, title: str, table: described.Table, csv_name: str, note: str, **cells: Sequence[str]) -> Table:
        rows = table.rows
        first = replace(table, result=replace(self.monitoring, **{table.key: tuple(rows[:MOST_ROWS])}))
        note = paragraph([self._the_rest(len(rows) - MOST_ROWS, csv_name), note])
        return replace(page_table(title, first, note, **cells), open_rows=MOST_ROWS)

    def _the_rest(self, count: int, csv_name: str) -> str:
        if count <= 0:
            return ""
        return tr("{count} more are in {file}.", count=number(count), file=f"{self.csv_prefix}{csv_name}.csv")
