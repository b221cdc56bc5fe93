"""The checks' verdicts, their reasons and their dates, as the terminal, the page and the workbook all word them."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import get_args

from highfill.language import tr
from highfill.report.formats import day_text, exact, number, percent
from highfill.results.decisions import CheckFigures, EarliestPaving, PavingFigures, Verdict


def word(verdict: Verdict) -> str:
    words = {"pass": tr("Pass"), "uncertain": tr("Uncertain"), "incomplete": tr("Incomplete"), "fail": tr("Fail")}
    return words[verdict]


def severity(check: CheckFigures) -> int:
    """The worst is 0."""
    return get_args(Verdict).index(check.verdict)


def tally(checks: Sequence[CheckFigures]) -> str:
    """Such as "1 Fail, 2 Pass"."""
    counts = Counter(check.verdict for check in sorted(checks, key=severity))
    listed = (tr("{count} {verdict}", count=count, verdict=word(verdict)) for verdict, count in counts.items())
    return tr(", ").join(listed)


def reason(check: CheckFigures, paving: PavingFigures) -> str:
    """What keeps a check from passing, other than its value."""
    reasons = []
    if check.open_alarms:
        reasons.append(open_alarms(check.open_alarms))
    if check.unchecked_area_m2:
        reasons.append(tr("{area} m² unchecked", area=number(check.unchecked_area_m2)))
    if check.verdict == "uncertain":
        reasons.append(tr("below {percent} % confidence", percent=confidence_percent(paving)))
    return tr(", ").join(reasons)


def open_alarms(count: int) -> str:
    if count == 0:
        return tr("No open alarm")
    return tr("1 open alarm") if count == 1 else tr("{count} open alarms", count=number(count))


def confidence_percent(paving: PavingFigures) -> str:
    return exact(100 * paving.confidence)


def chance(check: CheckFigures, paving: PavingFigures) -> str:
    """With a decimal near the chance that is allowed. Sampling cannot show that anything is certain."""
    failing = check.chance_of_failing
    if failing and abs(failing - (1 - paving.confidence)) < 0.01:
        return percent(failing, 1)
    return "< 1 %" if failing < 0.01 else "> 99 %" if failing > 0.99 else percent(failing)


def confident_day(earliest: EarliestPaving, alarm_is_open: bool) -> date | float | str:
    """From when it passes with confidence, or why there is no such day."""
    if earliest.earliest_day_p95 is None:
        return tr("not while an alarm is open") if alarm_is_open else tr("never")
    return earliest.earliest_date_p95 or earliest.earliest_day_p95


def confident_text(earliest: EarliestPaving, alarm_is_open: bool) -> str:
    day = confident_day(earliest, alarm_is_open)
    return day if isinstance(day, str) else day_text(day)


def earliest_remarks(paving: PavingFigures, checks: Sequence[CheckFigures]) -> list[str]:
    """What goes with the earliest day to pave, so that it is not taken for a pass."""
    when = confident_text(paving, any(check.open_alarms for check in checks))
    remarks = [
        tr("by the best estimate"),
        tr("with {percent} % confidence: {when}", percent=confidence_percent(paving), when=when),
    ]
    if any(check.unchecked_area_m2 for check in checks):
        remarks.append(tr("some ground is unchecked"))
    return remarks
