"""The list of what was corrected in a record, by plate and date."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from highfill.errors import warn
from highfill.language import tr
from highfill.readers.source import ReadingsSource
from highfill.readers.tables.dates import Dates

_SUMMARIES = {
    "formula-filled-down": "settlements with no level behind them are left out",
    "zero-for-missing": "zeros that stand for missing readings are left out",
    "rod-extended": "changes in the length of a rod are taken off",
    "plate-reset": "readings from a replaced or re-zeroed plate are joined to those before",
    "reading-jump": "jumps that may be a change of rod, plate or benchmark are kept as read",
}


@dataclass(frozen=True)
class Correction:
    code: str
    point: int
    day: float
    detail: str = ""


def list_corrections(
    source: ReadingsSource, corrections: Sequence[Correction], names: Sequence[str], first_dates: Dates | None
) -> None:
    """One warning of each kind, which names every plate and date."""

    def described(one: Correction) -> str:
        when = f"day {one.day:g}"
        if first_dates is not None:
            when = str((first_dates[one.point] + np.timedelta64(round(one.day * 86_400), "s")).astype("datetime64[D]"))
        return tr("{names} on {when}", names=names[one.point], when=when) + f" ({one.detail})" * bool(one.detail)

    for code, summary in _SUMMARIES.items():
        if own := sorted((one for one in corrections if one.code == code), key=lambda one: (one.point, one.day)):
            cure = tr(
                "Check them; {option} = false keeps the readings as they are.", option=source.option("corrections")
            )
            cure = tr("Check them, and correct the file if they are not real.") if code == "reading-jump" else cure
            warn(code, f"{source.label}: {summary}: {'; '.join(map(described, own))}. {cure}")
