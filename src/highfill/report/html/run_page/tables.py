"""The tables of a run's report: their titles and notes. Their columns are in report.tables."""

from dataclasses import replace

from highfill.language import tr
from highfill.report import tables, verdicts
from highfill.report.first_screen import left_out
from highfill.report.formats import exact, number, paragraph
from highfill.report.html.blocks import Column, Table
from highfill.report.html.common_blocks import factors_note, page_table
from highfill.report.html.markup import keyed, sentence, tag
from highfill.report.html.run_page.wording import Wording
from highfill.report.tables.column import coordinate


def order(words: Wording) -> Table:
    result = words.result
    return page_table(tr("Order by zone"), tables.order(result), left_out(result.order))


def zones(words: Wording) -> Table:
    result = words.result
    title = tr("Trough and borrow by zone, {period}", period=words.period(result.day))
    return page_table(title, tables.zones(result))


def earthworks(words: Wording) -> Table | None:
    result = words.result
    if (measured := result.earthworks) is None:
        return None
    notes = [tr("Net is fill minus cut. The trough is not included.")]
    if measured.uncovered_m2 >= 0.5:
        notes.append(tr("{area} m² has no data and is not counted.", area=number(measured.uncovered_m2)))
    notes.append(factors_note(measured.factored))
    title = tr("Cut and fill to the design surface")
    table = page_table(title, tables.earthworks(result, measured.factored), paragraph(notes))
    if result.zones:
        return table
    return replace(table, columns=[replace(column, cells=[column.total], total="") for column in table.columns])


def chainages(words: Wording) -> Table:
    table = tables.chainages(words.result)
    names = [tag("span", name, class_="unbroken") for name in table.texts(table.columns[0])]
    return page_table(tr("Quantities by chainage"), table, name=names)


def days(words: Wording) -> Table | None:
    if len(words.result.days) < 2:
        return None
    return page_table(tr("Settlement on the days asked for"), tables.days(words.result))


def parts(words: Wording) -> Table | None:
    if words.result.parts is None:
        return None
    columns = [Column(tr("Part"), [tr("Fill body"), tr("Foundation")], total=tr("Together"), is_text=True)]
    for heading, unit, key, total in (
        (tr("Largest settlement"), "mm", "max_mm", "settlement.max_mm"),
        (tr("Trough"), "m³", "trough_m3", "trough.volume_m3"),
        (tr("Borrow"), "m³", "borrow_m3", "trough.borrow_m3"),
    ):
        cells = [words.figure(f"parts.{part}.{key}") for part in ("fill", "foundation")]
        columns.append(Column(heading, cells, unit, words.figure(total)))
    return Table(tr("What settles"), columns)


def checks(words: Wording) -> Table | None:
    result = words.result
    if (paving := result.paving) is None:
        return None
    confidence = verdicts.confidence_percent(paving)
    names, results, values, days = [], [], [], []
    for index, check in enumerate(result.checks):
        scope = " · ".join(filter(None, [tables.checked_zones(check), tables.gauge(check)]))
        names.append(tag("span", f"{index + 1}. {tr(check.name)}", tag("small", scope), tag("small", check.source)))
        word = tag("b", verdicts.word(check.verdict), class_=check.verdict)
        results.append(tag("span", word, tag("span", verdicts.reason(check, paving), class_="aside")))
        east, north = coordinate(check.easting, result), coordinate(check.northing, result)
        worst = keyed(tables.worst(check), f"checks.{index}.value")
        values.append(tag("span", worst, f" {tr(check.unit)}", tag("small", f"E {east}"), tag("small", f"N {north}")))
        when = verdicts.confident_text(check, bool(check.open_alarms))
        confident = tag("span", sentence("{percent} %: {when}", percent=confidence, when=when), class_="aside")
        days.append(tag("span", words.when(check.earliest_day), confident))
    cells = {"name": names, "verdict": results, "value": values, "earliest_day": days, "earliest_date": days}
    title = tr("Checks for paving on {when}", when=words.when(paving.day))
    note = tr(
        "The limits are the project's own. Pass needs a chance of failing of at most {chance} %, as from the day "
        "marked {percent} %. Uncertain: only the best estimate is within the limit. Incomplete: an alarm is open, or "
        "some ground is unchecked.",
        chance=exact(round(100 * (1 - paving.confidence), 6)),
        percent=confidence,
    )
    return page_table(title, tables.checks(result, paving), note, **cells)


def points(words: Wording) -> Table:
    result = words.result
    title = tr("Settlement at the points, {period}", period=words.period(result.day))
    note = tr("† disagrees with its neighbours.") if any(point.flagged for point in result.points) else ""
    return page_table(title, tables.points(result), note)
