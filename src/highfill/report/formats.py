"""Numbers, days and names as the reports print them."""

from collections.abc import Iterable
from datetime import date
from math import floor, isfinite, log10

from highfill.language import current_language, tr
from highfill.results.base import date_of

NOTHING = "–"


def number(value: float | None, decimals: int = 0) -> str:
    """With separators and a true minus sign.

    >>> number(-12345.6), number(-0.2), number(None)
    ('−12,346', '0', '–')
    """
    if value is None or not isfinite(value):
        return NOTHING
    return f"{value:z,.{decimals}f}".replace("-", "−")


def significant(value: float | None, digits: int = 3) -> str:
    """At least `digits` of them, and every whole unit.

    >>> significant(19371.98), significant(2.3405), significant(0)
    ('19,372', '2.34', '0')
    """
    if not value or not isfinite(value):
        return number(value)
    return number(value, min(max(digits - 1 - floor(log10(abs(value))), 0), digits + 1))


def amount(value: float | None) -> str:
    """Whole units, unless that would lose most of a small quantity."""
    return significant(value, 2) if value is not None and 0.05 <= abs(value) < 9.95 else number(value)


def between(low: float | None, high: float | None, decimals: int | None = None) -> str:
    if low is None or high is None:
        return NOTHING
    return " – ".join(amount(end) if decimals is None else number(end, decimals) for end in (low, high))


def exact(value: float) -> str:
    """A number that was chosen rather than measured, with no trailing zeros."""
    return f"{value:z,.10g}".replace("-", "−")


def percent(fraction: float | None, decimals: int = 0) -> str:
    return NOTHING if fraction is None else f"{number(100 * fraction, decimals)}\N{NO-BREAK SPACE}%"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def chainage(metres: float) -> str:
    """In kilometres and metres.

    >>> chainage(1250), chainage(-24.81)
    ('1+250', '−0+024.8')
    """
    kilometres, rest = divmod(round(abs(metres), 1), 1000)
    text = tr("{kilometres}+{metres}", kilometres=int(kilometres), metres=f"{rest:05.1f}".removesuffix(".0"))
    return f"−{text}" if metres <= -0.05 else text


def day_text(day: date | float | None) -> str:
    if day is None:
        return tr("never")
    return str(day) if isinstance(day, date) else tr("day {day}", day=f"{round(day, 1):z,.10g}")


def period_text(day: float, since_day: float | None, end_date: date | None) -> str:
    """When a settlement is for.

    >>> period_text(365, 30, date(2010, 5, 1))
    'from day 30 (2010-05-31) to day 365 (2011-05-01)'
    """

    def named(number: float) -> str:
        return with_remark(tr("day {day}", day=f"{number:,.10g}"), date_of(number, end_date))

    if since_day is None:
        return named(day)
    return tr("from {first} to {last}", first=named(since_day), last=named(day))


def with_unit(quantity: str, unit: str) -> str:
    return tr("{quantity}, {unit}", quantity=quantity, unit=unit)


def with_remark(text: str, remark: object) -> str:
    return tr("{text} ({remark})", text=text, remark=remark) if remark else text


def with_label(label: str, text: str) -> str:
    return tr("{label}: {text}", label=label, text=text)


def paragraph(sentences: Iterable[str]) -> str:
    return sentence_gap().join(filter(None, sentences))


def sentence_gap() -> str:
    """Chinese has no space between sentences."""
    return "" if current_language() == "zh" else " "
